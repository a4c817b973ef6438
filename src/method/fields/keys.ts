import { toSyntax } from '../../access/access';
import { ConfigurationError } from '../../errors';
import { FORBIDDEN_NAMES } from '../../expression/members';
import { bareCopy, isPlainObject } from '../../support/inheritance';
import { quote } from '../../support/log';
import { kindOf } from '../../support/options';

export const FIELD_PHASES = ['writeFields', 'readFields'] as const;
export type FieldPhase = (typeof FIELD_PHASES)[number];

export function isFieldPhase(phase: string): phase is FieldPhase {
  return (FIELD_PHASES as readonly string[]).includes(phase);
}

/** Checks a list of fields, and copies it so that a later change to the object changes no guard. */
export function readFieldRules(owner: string, phase: FieldPhase, given: unknown): Record<string, never> {
  const fail = (problem: string): never => {
    throw new ConfigurationError(`${owner}: \`${phase}\` ${problem}`);
  };
  const example = "as in { name: permitAll, salary: hasRole('hr') }";
  if (!isPlainObject(given))
    return fail(`takes a plain object with a rule for each field, ${example}, not ${kindOf(given)}`);
  const fields = bareCopy(given);
  if (Object.getOwnPropertySymbols(fields).length > 0) fail('has a symbol for a field');
  if (Object.keys(fields).length === 0) fail(`lists no field. Give each a rule, ${example}.`);
  for (const [key, access] of Object.entries(fields)) {
    const problem = key
      .split('.')
      .map((name, index, names) => problemOf(name, index, names.length, phase))
      .find(Boolean);
    if (problem) fail(`can't list ${quote(key)}\n  ${problem}`);
    toSyntax(access, `${owner}: ${quote(key)} in \`${phase}\``);
  }
  return fields as Record<string, never>;
}

function problemOf(name: string, index: number, count: number, phase: FieldPhase): string | undefined {
  if (name === '') return "A field is a name, or names with a dot between them: 'address.city'.";
  if (FORBIDDEN_NAMES.has(name)) return `\`${name}\` leads from data to code, and is never a field.`;
  if (name.includes('*') && (name !== '*' || index < count - 1))
    return "`*` stands alone and last: '*' or 'address.*'.";
  if ((index > 0 && isPosition(name)) || name.endsWith('[]'))
    return "A part applies to every item of a list, so leave the position out: 'lines.price'.";
  if (phase === 'writeFields' && name.startsWith('$')) return 'List the fields, and they hold under every operator.';
  return undefined;
}

/** A place in a list, in a dotted key: `0`, or MongoDB's `$`, `$[]` and `$[line]`. */
export function isPosition(name: string): boolean {
  return /^(?:\d+|\$|\$\[\w*\])$/.test(name);
}

/** A key as messages and the audit's record show it. A record's line is split at its first `: `. */
export function shownKey(key: string): string {
  return /^[\p{L}\p{N}_$.*-]+$/u.test(key) ? key : quote(key).replaceAll(':', '\\u003a');
}
