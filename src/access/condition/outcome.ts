import { textOf } from '../../expression/mistake';
import type { Checked } from '../../expression/tree';
import type { Condition, Question } from './tree';

/**
 * The objects for which a part of a rule is true, and those for which it is false. For all others it is unknown.
 * Keeping both sides is what makes `not` exact: it swaps them, and the unknown stay out.
 */
export interface Outcome {
  readonly yes: Condition;
  readonly no: Condition;
}

export const EVERYTHING: Condition = Object.freeze({ kind: 'everything' });
export const NOTHING: Condition = Object.freeze({ kind: 'nothing' });

/** The same for every object. */
export function always(value: unknown): Outcome {
  return { yes: value === true ? EVERYTHING : NOTHING, no: value === false ? EVERYTHING : NOTHING };
}

export function ask(node: Checked, question: Question): Outcome {
  const source = textOf(node.span);
  return { yes: { source, negated: false, ...question }, no: { source, negated: true, ...question } };
}

export function opposite({ yes, no }: Outcome): Outcome {
  return { yes: no, no: yes };
}

/** True once `needed` of `total` operands are true, and false once that can't happen. */
export function tally(needed: number, total: number, outcomes: readonly Outcome[]): Outcome {
  const yeses = outcomes.map(({ yes }) => yes);
  const noes = outcomes.map(({ no }) => no);
  return { yes: atLeast(needed, yeses), no: atLeast(total - needed + 1, noes) };
}

export function choose(test: Outcome, then: Outcome, otherwise: Outcome): Outcome {
  const side = (name: keyof Outcome): Condition =>
    atLeast(1, [atLeast(2, [test.yes, then[name]]), atLeast(2, [test.no, otherwise[name]])]);
  return { yes: side('yes'), no: side('no') };
}

function atLeast(needed: number, given: readonly Condition[]): Condition {
  const conditions: Condition[] = [];
  let count = needed;
  for (const condition of given) {
    if (condition === EVERYTHING) count--;
    else if (condition !== NOTHING) conditions.push(condition);
  }
  if (count <= 0) return EVERYTHING;
  if (count > conditions.length) return NOTHING;
  if (conditions.length === 1) return conditions[0]!;
  if (count === 1) return { kind: 'or', conditions };
  return count === conditions.length ? { kind: 'and', conditions } : { kind: 'atLeast', count, conditions };
}
