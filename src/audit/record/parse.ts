import type { Verdict } from '../../access/verdict';
import { ConfigurationError } from '../../errors';
import { VERDICTS, VERSION, type AccessRecord } from './record';

interface Line {
  readonly number: number;
  readonly text: string;
}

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

  const version = /^version: (\d+)$/.exec(first?.text ?? '')?.[1] ?? fail('this is no access record', first);
  if (Number(version) !== VERSION) {
    throw new ConfigurationError(
      `${file} is a record of version ${version}, and this trigate reads version ${VERSION}\n  Upgrade trigate.`,
    );
  }
  if (!second?.text.startsWith('callers: anonymous, signed-in')) fail('the list of callers is missing', second);
  const callers = namesIn(second.text);

  const hierarchy = new Map<string, string[]>();
  const entries: { route: string; verdicts: Map<string, Verdict>; rules: string[]; line: Line }[] = [];
  for (const line of lines) {
    const entry = entries.at(-1);
    const verdict = VERDICTS.find((word) => line.text.startsWith(`${word}:`));
    if (/^[A-Z][A-Z-]* ./.test(line.text)) {
      entries.push({ route: line.text, verdicts: new Map(), rules: [], line });
    } else if (!entry && line.text.startsWith('hierarchy:')) {
      const [role = '', sign, ...lower] = namesIn(line.text);
      if (sign !== '>' || ![role, ...lower].every((name) => callers.includes(name)))
        fail("this line can't be read", line);
      hierarchy.set(role, lower);
    } else if (entry && verdict) {
      for (const name of namesIn(line.text)) {
        if (!callers.includes(name)) fail(`${name} is not among the callers`, line);
        if (entry.verdicts.has(name)) fail(`${name} has two answers`, line);
        entry.verdicts.set(name, verdict);
      }
    } else if (entry && /^(?:(?:rule|guard|login|unknown|no rule)[ :]|no chain$)/.test(line.text)) {
      entry.rules.push(line.text);
    } else {
      fail(/^(?:<{7}|={7}|>{7})/.test(line.text) ? 'a merge conflict is left here' : "this line can't be read", line);
    }
  }
  for (const { route, verdicts, line } of entries) {
    const missing = callers.find((caller) => !verdicts.has(caller));
    if (missing !== undefined) fail(`${route} has no answer for ${missing}`, line);
  }
  return { callers, hierarchy, entries };
}

function namesIn(line: string): string[] {
  return line.slice(line.indexOf(':') + 1).match(/"(?:\\.|[^"\\])*"|[^\s,]+/g) ?? [];
}

/** Windows PowerShell saves text as UTF-16. */
function decode(bytes: Uint8Array): string | undefined {
  const mark = Buffer.from(bytes.subarray(0, 2)).toString('hex');
  const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8';
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}
