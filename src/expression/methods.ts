import { types } from 'node:util';
import { equals } from './compare';
import { sizeOf } from './members';
import { toRuleValue, UNKNOWN, type Truth } from './unknown';

export interface BuiltInMethod {
  readonly arity: 0 | 1;
  /** Unknown for a subject or an argument of the wrong type, which may be untrusted input. */
  readonly apply: (subject: unknown, argument: unknown) => unknown;
}

export function anyEquals(items: Iterable<unknown>, wanted: unknown): Truth {
  let result: Truth = false;
  for (const item of items) {
    const same = equals(toRuleValue(item), wanted);
    if (same === true) return true;
    if (same === UNKNOWN) result = UNKNOWN;
  }
  return result;
}

function onText(apply: (text: string) => string): BuiltInMethod {
  return { arity: 0, apply: (subject) => (typeof subject === 'string' ? apply(subject) : UNKNOWN) };
}

function onTexts(apply: (text: string, other: string) => boolean): BuiltInMethod {
  return { arity: 1, apply: (a, b) => (typeof a === 'string' && typeof b === 'string' ? apply(a, b) : UNKNOWN) };
}

const substring = onTexts((text, part) => text.includes(part));
const size: BuiltInMethod = { arity: 0, apply: (subject) => sizeOf(subject) ?? UNKNOWN };
const containsKey: BuiltInMethod = {
  arity: 1,
  apply: (subject, key) => (types.isMap(subject) ? anyEquals(subject.keys(), key) : UNKNOWN),
};
const contains: BuiltInMethod = {
  arity: 1,
  apply(subject, wanted) {
    if (Array.isArray(subject) || types.isSet(subject)) return anyEquals(subject, wanted);
    return (typeof subject === 'string' ? substring : containsKey).apply(subject, wanted);
  },
};

/** The read-only methods of strings, arrays, Sets and Maps. */
export const BUILT_IN_METHODS: ReadonlyMap<string, BuiltInMethod> = new Map<string, BuiltInMethod>([
  ['contains', contains],
  ['includes', contains],
  ['has', contains],
  ['containsKey', containsKey],
  ['size', size],
  ['length', size],
  ['isEmpty', { arity: 0, apply: (subject) => equals(sizeOf(subject), 0) }],
  ['equals', { arity: 1, apply: equals }],
  ['equalsIgnoreCase', onTexts((a, b) => a.toLowerCase() === b.toLowerCase())],
  ['startsWith', onTexts((text, part) => text.startsWith(part))],
  ['endsWith', onTexts((text, part) => text.endsWith(part))],
  ['toLowerCase', onText((text) => text.toLowerCase())],
  ['toUpperCase', onText((text) => text.toUpperCase())],
  ['trim', onText((text) => text.trim())],
]);
