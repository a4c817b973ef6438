import type { Scope } from '../expression/scope';
import { Caller } from '../identity/authentication';
import { andThen, type MaybePromise } from '../support/maybe-promise';
import type { Rule } from './rule';

/** Whether all the rules of one place would grant, with no event and no effect of ours. */
export type WouldGrant = (scope: Scope) => MaybePromise<boolean>;

/**
 * After `rule` has denied: how recent a sign-in must be to get the caller in, if that is all they lack. The rules are
 * asked again as if the caller had just signed in. That is marked in the scope, and not on the caller, so that no guard
 * which the rules' own code calls can grant by it.
 */
export function maxAgeToPass(
  rule: Rule,
  scope: Scope,
  wouldGrant: WouldGrant = (asked) => rule.grants(asked),
): MaybePromise<number | undefined> {
  if (!rule.asksForRecentSignIn || Caller.factsOf(scope.caller).signedInAt === undefined) return undefined;
  const stepUp = { maxAge: Infinity };
  return andThen(wouldGrant({ ...scope, stepUp }), (granted) =>
    granted && stepUp.maxAge < Infinity ? stepUp.maxAge : undefined,
  );
}
