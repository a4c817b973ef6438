import { KINDS } from '../expression/kinds';
import { textOf } from '../expression/rule-error';
import { contains, type Checked } from '../expression/tree';
import { isMissing, UNKNOWN } from '../expression/unknown';
import type { Caller } from '../identity/authentication';
import type { Roles } from '../identity/roles';
import { hintsFor, type Trace } from './hints';
import { display, HIDDEN, soundsSecret } from './redact';

/** Why a rule granted or denied. It shows no credentials, but it does show the rule: never send it to a client. */
export interface Explanation {
  /** Whether the rule lets the caller in. If so, `failed` and `hints` are empty. */
  readonly granted: boolean;
  /** One line for a person. */
  readonly reason: string;
  /** The parts of the rule that made it deny. */
  readonly failed: readonly FailedPart[];
  /** Near misses, such as a role in another letter case. */
  readonly hints: readonly string[];
}

/** One part of a rule that made it deny, with the values that it read. */
export interface FailedPart {
  /** The part as the rule has it, on one line. */
  readonly text: string;
  /** What the part came to. It is `'true'` for a part under `not`. */
  readonly result: 'false' | 'unknown' | 'true';
  /** What the part was given, as text, by the text that names it. */
  readonly values: Readonly<Record<string, string>>;
}

/** Explains from the values of one evaluation, so that no service is called twice. */
export function explainTrace(tree: Checked, trace: Trace, caller: Caller, roles: Roles): Explanation {
  if (trace.get(tree) === true) return { granted: true, reason: `${oneLine(tree)} is true`, failed: [], hints: [] };
  const failedParts = failedPartsOf(tree, true, trace);
  const failed = failedParts.map((node) => describePart(node, trace));
  const hints = [...new Set(failedParts.flatMap((node) => hintsFor(node, trace, caller, roles)))];
  const reasons = failed.map(({ text, result, values }) => {
    const shown = Object.entries(values).map(([name, value]) => `${name} is ${value}`);
    return `${text} is ${result}${shown.length > 0 ? ` (${shown.join(', ')})` : ''}`;
  });
  return { granted: false, reason: [reasons.join('; '), ...hints].join('. '), failed, hints };
}

function oneLine(node: Checked): string {
  return textOf(node.span).replace(/\s+/g, ' ');
}

function failedPartsOf(node: Checked, wanted: boolean, trace: Trace): Checked[] {
  if (!trace.has(node) || trace.get(node) === wanted) return [];
  switch (node.kind) {
    case 'not':
      return failedPartsOf(node.operands[0], !wanted, trace);
    case 'and':
    case 'or':
    case 'majority':
      return node.operands.flatMap((operand) => failedPartsOf(operand, wanted, trace));
    case 'conditional': {
      const test = trace.get(node.operands[0]);
      return failedPartsOf(node.operands[test === true ? 1 : test === false ? 2 : 0], wanted, trace);
    }
    default:
      return [node];
  }
}

function describePart(node: Checked, trace: Trace): FailedPart {
  const value = trace.get(node);
  const inputs = inputsOf(node, trace);
  // A value that is compared with a secret may equal it, so it is hidden too.
  const secret = soundsSecret(textOf(node.span)) || contains(node, (part) => hasSecretKey(part, trace));
  const values = inputs.map((input) => {
    const given = trace.get(input);
    const harmless = given === UNKNOWN || isMissing(given) || typeof given === 'boolean';
    return [oneLine(input), secret && !harmless ? HIDDEN : display(given)] as const;
  });
  return {
    text: oneLine(node),
    result: value === true ? 'true' : value === false ? 'false' : 'unknown',
    values: Object.fromEntries(values),
  };
}

function hasSecretKey(node: Checked, trace: Trace): boolean {
  return node.kind === 'index' && soundsSecret(display(trace.get(node.operands[1])));
}

/** The nodes whose values a part read. For an unknown value, also the nodes that made it unknown. */
function inputsOf(node: Checked, trace: Trace): Checked[] {
  return node.operands.flatMap((operand) => {
    const { shows } = KINDS[operand.kind];
    if (shows === 'nothing' || !trace.has(operand)) return [];
    if (shows === 'operands') return inputsOf(operand, trace);
    return trace.get(operand) === UNKNOWN ? [operand, ...inputsOf(operand, trace)] : [operand];
  });
}
