// The tests of a caller that roles alone don't answer: their tenants, and the time of their sign-in.
import { Caller } from '../identity/authentication';
import { tenantIdOf } from '../identity/memberships';
import { isWithin } from '../identity/signed-in';
import { binary, unary, type Compiled, type Evaluate } from './combine';
import { compileMethod } from './compile-calls';
import { unwrapDecimal } from './decimal-objects';
import { isMaxAge } from './functions';
import { findMethod } from './members';
import { toNumeric } from './numbers';
import { warnOfRule } from './rule-warnings';
import type { NodeOf } from './tree';
import { toRuleValue, UNKNOWN } from './unknown';
import type { Vocabulary } from './vocabulary';

export const NO_MEMBERSHIPS = "The caller's identity has no `memberships`. Give them from createSecurity's `identify`";
export const NO_SIGN_IN_TIME =
  "The caller's sign-in has no time, so it is never recent. Give `signedInAt` to fromRequest, asUser or runAs; HTTP Basic has none";

export function compileTenant(node: NodeOf<'tenant'>, args: Compiled[], vocabulary: Vocabulary): Evaluate {
  const run = binary(args[0]!, args[1]!, (tenant, name, { caller }) => {
    const id = tenantIdOf(unwrapDecimal(tenant));
    if (id === undefined || typeof name !== 'string') return UNKNOWN;
    if (node.what === 'role' ? caller.hasRoleIn(id, name) : caller.hasAuthorityIn(id, name)) return true;
    warnWithoutMemberships(node, caller, vocabulary);
    return false;
  });
  return unlessItemHas(node, args, run);
}

export function warnWithoutMemberships(node: NodeOf<'tenant'>, caller: Caller, vocabulary: Vocabulary): void {
  if (caller.authenticated && !Caller.factsOf(caller).memberships) warnOfRule(node, `${NO_MEMBERSHIPS}.`, vocabulary);
}

export function compileRecent(node: NodeOf<'recent'>, args: Compiled[], vocabulary: Vocabulary): Evaluate {
  const run = unary(args[0]!, (given, { caller, stepUp }) => {
    const seconds = toNumeric(given);
    if (!isMaxAge(seconds)) return UNKNOWN;
    const { signedInAt } = Caller.factsOf(caller);
    if (isWithin(signedInAt, seconds)) return true;
    if (caller.authenticated && signedInAt === undefined) warnOfRule(node, `${NO_SIGN_IN_TIME}.`, vocabulary);
    if (!stepUp) return false;
    stepUp.maxAge = Math.min(stepUp.maxAge, Math.floor(seconds));
    return true;
  });
  return unlessItemHas(node, args, run);
}

function unlessItemHas(node: NodeOf<'tenant' | 'recent'>, args: Compiled[], builtIn: Evaluate): Evaluate {
  const { itemMethod: name, span } = node;
  if (name === undefined) return builtIn;
  const own = compileMethod(
    { kind: 'method', name, safe: false, operands: [{ kind: 'item', operands: [], span }, ...node.operands], span },
    [{ run: ({ item }) => toRuleValue(item), isAsync: false }, ...args],
  );
  return (scope) => (findMethod(scope.item, name) ? own(scope) : builtIn(scope));
}
