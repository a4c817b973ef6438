import { types } from 'node:util';
import { mistake } from '../../expression/mistake';
import type { Checked } from '../../expression/tree';
import { isUsable, UNKNOWN } from '../../expression/unknown';
import { kindOf } from '../../support/options';
import { always, ask, type Outcome } from './outcome';
import type { ConditionOperand, ConditionValue } from './tree';

/** What a node of a rule comes to while the object is still open. */
export type Part =
  | { readonly is: 'settled'; readonly value: unknown }
  | { readonly is: 'object' }
  /** `total` says that it is never unknown: a missing value on the way to it gives `null`. */
  | { readonly is: 'operand'; readonly operand: ConditionOperand; readonly total: boolean }
  | { readonly is: 'list'; readonly items: readonly Part[] }
  | { readonly is: 'test'; readonly outcome: Outcome };

export const UNKNOWN_PART: Part = { is: 'settled', value: UNKNOWN };

export function untranslatable(node: Checked, fix: string): Error {
  return mistake("This part of the rule can't become a condition", node.span, fix);
}

export function test(outcome: Outcome): Part {
  return { is: 'test', outcome };
}

/** `undefined` when every comparison with it is unknown. */
export function toValue(node: Checked, value: unknown): ConditionValue | undefined {
  if (!isUsable(value)) return undefined;
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? undefined : new Date(value);
  if (['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return value as ConditionValue;
  throw untranslatable(node, `A field can be compared with text, a number, a boolean or a Date, not ${kindOf(value)}.`);
}

export function toOperand(node: Checked, part: Part): ConditionOperand | undefined {
  if (part.is === 'operand') return part.operand;
  if (part.is !== 'settled') throw untranslatable(node, 'Use a field of `filterObject`, a value or arithmetic here.');
  const value = toValue(node, part.value);
  return value === undefined ? undefined : { kind: 'value', value };
}

/** A part that stands where a condition belongs. */
export function toOutcome(node: Checked, part: Part): Outcome {
  if (part.is === 'test') return part.outcome;
  if (part.is === 'settled') return always(part.value);
  const left = toOperand(node, part)!;
  return ask(node, { kind: 'compare', operator: '==', left, right: { kind: 'value', value: true } });
}
