import { atLeast } from '../../expression/threshold';
import type { Checked } from '../../expression/tree';
import { UNKNOWN } from '../../expression/unknown';
import type { Authentication } from '../../identity/authentication';
import { always, combine, fromTest, type TruthSets } from './truth-sets';
import { toOperand, untranslatable, type Residual } from './residual';

/** The names that a caller's entries are stored under. */
export interface CallerHolders {
  readonly user: string | null;
  readonly roles: readonly string[];
}

/**
 * The permission evaluators that a query can stand in for. A function that wraps one is not among them, since the
 * query would leave out whatever the wrapper adds. Each gives the holders that must all be granted.
 */
export const STORED_EVALUATORS = new WeakMap<
  object,
  (caller: Authentication<unknown>, permission: string) => Promise<readonly (CallerHolders & { broad?: true })[]>
>();

export async function permission(
  node: Checked,
  [subject, ...rest]: [Residual, ...Residual[]],
  evaluator: object,
  caller: Authentication<unknown>,
): Promise<TruthSets> {
  const holdersOf = STORED_EVALUATORS.get(evaluator);
  if (!holdersOf) {
    throw untranslatable(
      node,
      'Only the `permissionEvaluator` of an ACL on `sqlStore`, unwrapped, can go into a query.',
    );
  }
  if (
    subject.is !== (rest.length === 1 ? 'object' : 'operand') ||
    !rest.every((residual) => residual.is === 'constant')
  ) {
    throw untranslatable(
      node,
      "Write hasPermission(filterObject, 'read') or hasPermission(filterObject.folderId, 'folder', 'read').",
    );
  }
  const names = rest.map(({ value }) => value);
  if (!names.every((name) => typeof name === 'string')) return always(UNKNOWN);
  const about = names.length === 2 && { object: { type: names[0]!, id: toOperand(node, subject)! } };
  const operandSets = (await holdersOf(caller, names.at(-1)!)).map((holder) =>
    fromTest(node, { kind: 'permission', permission: names.at(-1)!, ...holder, ...about }),
  );
  return combine(atLeast(operandSets.length, operandSets.length), operandSets);
}
