import type { Checked } from '../../expression/tree';
import { UNKNOWN } from '../../expression/unknown';
import type { Authentication } from '../../identity/authentication';
import { always, ask, type Outcome } from './outcome';
import { toOperand, untranslatable, type Part } from './part';

/** The names that a caller's entries are stored under. */
export interface Holder {
  readonly user: string | null;
  readonly roles: readonly string[];
}

/**
 * The permission evaluators that a query can stand in for. A function that wraps one is not among them, since the
 * query would leave out whatever the wrapper adds.
 */
export const STORED_EVALUATORS = new WeakMap<object, (caller: Authentication<unknown>) => Promise<Holder>>();

export async function permission(
  node: Checked,
  [subject, ...rest]: [Part, ...Part[]],
  evaluator: object,
  caller: Authentication<unknown>,
): Promise<Outcome> {
  const holderOf = STORED_EVALUATORS.get(evaluator);
  if (!holderOf) {
    throw untranslatable(
      node,
      'Only the `permissionEvaluator` of an ACL on `sqlStore`, unwrapped, can go into a query.',
    );
  }
  if (subject.is !== (rest.length === 1 ? 'object' : 'operand') || !rest.every((part) => part.is === 'settled')) {
    throw untranslatable(
      node,
      "Write hasPermission(filterObject, 'read') or hasPermission(filterObject.folderId, 'folder', 'read').",
    );
  }
  const names = rest.map(({ value }) => value);
  if (!names.every((name) => typeof name === 'string')) return always(UNKNOWN);
  const about = names.length === 2 && { object: { type: names[0]!, id: toOperand(node, subject)! } };
  return ask(node, { kind: 'permission', permission: names.at(-1)!, ...(await holderOf(caller)), ...about });
}
