import type { Verdict } from '../../access/verdict';
import { ConfigurationError } from '../../errors';
import { decode } from '../decode';
import { TRACED, VERDICTS, VERSION, type AccessRecord, type Entry } from './record';

interface Line {
  readonly number: number;
  readonly text: string;
}

interface Draft extends Entry {
  readonly verdicts: Map<string, Verdict>;
  readonly rules: string[];
  readonly terms: string[];
  readonly seen: string[];
  readonly line: Line;
}

const RULE_LINES: Record<Entry['kind'], RegExp> = {
  route: /^(?:(?:rule|guard|login|unknown|no rule)[ :]|no chain$)/,
  method: /^(?:(?:pre|post)(?:Authorize|Filter)|(?:read|write)Fields|withRoles)[ :]/,
  message: /^rule:/,
};

/** Reads a record, whatever a checkout or an editor did to its line ends, indentation and byte-order mark. */
export function parseRecord(bytes: Uint8Array, file: string): AccessRecord {
  function fail(problem: string, line?: Line): never {
    const where = line ? `${file}, line ${line.number}` : file;
    throw new ConfigurationError(`${where}: ${problem}\n  Restore the file, or write it again with --write.`);
  }
  const [first, second, ...lines] = (decode(bytes) ?? fail('it is neither UTF-8 nor marked as UTF-16'))
    .split(/\r\n|[\r\n]/)
    .map((text, index) => ({ number: index + 1, text: text.trim() }))
    .filter(({ text }) => text !== '' && !text.startsWith('#'));

  const version = Number(/^version: (\d+)$/.exec(first?.text ?? '')?.[1] ?? fail('this is no access record', first));
  if (version < 1 || version > VERSION) {
    throw new ConfigurationError(
      `${file} is a record of version ${version}, and this trigate reads versions 1 to ${VERSION}\n  Upgrade trigate.`,
    );
  }
  if (!second?.text.startsWith('callers: anonymous, signed-in')) fail('the list of callers is missing', second);
  const callers = namesIn(second.text);

  const hierarchy = new Map<string, string[]>();
  const authorities = new Map<string, string[]>();
  const entries: Draft[] = [];
  let traced = false;
  for (const line of lines) {
    const entry = entries.at(-1);
    const verdict = VERDICTS.find((word) => line.text.startsWith(`${word}:`));
    const [, kind = 'route', name = line.text] = (version > 1 && /^(method|message) (.+)/.exec(line.text)) || [];
    if (kind !== 'route' || /^[A-Z][A-Z-]* ./.test(name)) {
      entries.push({ kind: kind as Entry['kind'], name, verdicts: new Map(), rules: [], terms: [], seen: [], line });
    } else if (!entry && version > 1 && line.text === TRACED) {
      traced = true;
    } else if (traced && entry?.kind === 'route' && /^observed[ :]/.test(line.text)) {
      entry.seen.push(line.text);
    } else if (!entry && line.text.startsWith('hierarchy:')) {
      const [role = '', sign, ...lower] = namesIn(line.text);
      if (sign !== '>' || ![role, ...lower].every((name) => callers.includes(name)))
        fail("this line can't be read", line);
      hierarchy.set(role, lower);
    } else if (!entry && version > 1 && line.text.startsWith('authorities:')) {
      const [role = '', sign, ...carried] = namesIn(line.text);
      if (sign !== '>' || !callers.includes(role)) fail("this line can't be read", line);
      authorities.set(role, carried);
    } else if (entry && verdict) {
      for (const name of namesIn(line.text)) {
        if (!callers.includes(name)) fail(`${name} is not among the callers`, line);
        if (entry.verdicts.has(name)) fail(`${name} has two answers`, line);
        entry.verdicts.set(name, verdict);
      }
    } else if (entry && version > 1 && /^where \S+: ./.test(line.text)) {
      entry.terms.push(line.text);
    } else if (entry && RULE_LINES[entry.kind].test(line.text)) {
      entry.rules.push(line.text);
    } else {
      fail(/^(?:<{7}|={7}|>{7})/.test(line.text) ? 'a merge conflict is left here' : "this line can't be read", line);
    }
  }
  for (const { name, verdicts, rules, line } of entries) {
    const missing = callers.find((caller) => !verdicts.has(caller));
    if (missing !== undefined) fail(`${name} has no answer for ${missing}`, line);
    if (version > 1 && rules.length === 0) fail(`${name} has no rules`, line);
  }
  return { version, traced, callers, hierarchy, authorities, entries };
}

function namesIn(line: string): string[] {
  return line.slice(line.indexOf(':') + 1).match(/"(?:\\.|[^"\\])*"|[^\s,]+/g) ?? [];
}
