import { types } from 'node:util';
import type { Engine } from '../access/engine';
import type { WouldGrant } from '../access/step-up';
import { ConfigurationError, type Decision } from '../errors';
import { contextOf, type Scope } from '../expression/scope';
import { Caller } from '../identity/authentication';
import { bindTo, currentAsyncContext, runIn } from '../identity/context';
import {
  ignoreRejection,
  toMaybePromise,
  andThen,
  findFirst,
  isThenable,
  type MaybePromise,
} from '../support/maybe-promise';
import { nameField } from './fields/write';
import { bindLazyResult } from './lazy-result';
import type { GuardRule, Guard, Method, Plan } from './plan';

/** Makes the wrapper that runs a plan: pre-filters, pre-checks, written fields, `fn`, post-filters, post-checks, read fields. */
export function wrap(engine: Engine, name: string, fn: Method, plan: Plan): Method {
  const { preFilters, preChecks, postFilters, postChecks, extraRoles, needsCaller, noCaller, isAsync } = plan;
  const { writeChecks, fieldReader } = plan;
  const hasWrites = writeChecks.length > 0;
  const hasPost = postFilters.length + postChecks.length > 0 || fieldReader !== undefined;
  // For a denial that a new sign-in may lift. The pre-filters have run by then.
  const passesBefore: WouldGrant = (scope) => mayAlsoWrite(passesFrom(0, preChecks, scope), plan, scope);
  const passesAfter: WouldGrant = (scope) => passesFrom(0, postChecks, scope);

  function start(self: unknown, args: unknown[], allowsAsync: boolean): unknown {
    const scope = engine.currentScope(needsCaller, allowsAsync, noCaller);
    scope.self = self;
    scope.args = args;
    return preFilters.length === 0 ? authorizeAndCall(scope, 0) : filterFirst(scope);
  }

  // These three are kept out of `start` and `authorizeAndCall`, where V8 would allocate for their closures on every call.
  function filterFirst(scope: Scope): unknown {
    return andThen(applyPreFilters(preFilters, scope), () => authorizeAndCall(scope, 0));
  }

  function resume(scope: Scope, index: number, outcome: MaybePromise<Decision | undefined>): unknown {
    const check = preChecks[index]!;
    return andThen(outcome, (denial) =>
      denial ? after(scope, answerDenial(check.guard, denial, scope), check.guard) : authorizeAndCall(scope, index + 1),
    );
  }

  function checkWrites(scope: Scope, index: number): unknown {
    if (index === writeChecks.length) return call(scope);
    const { check, guard } = writeChecks[index]!;
    return andThen(check.enforce(scope, passesBefore), (denial) =>
      denial
        ? after(scope, answerDenial(guard, denial.decision, scope, denial.field), guard)
        : checkWrites(scope, index + 1),
    );
  }

  function authorizeAndCall(scope: Scope, from: number): unknown {
    for (let index = from; index < preChecks.length; index++) {
      const outcome = engine.enforce(preChecks[index]!.rule, scope, 'method', name, passesBefore);
      if (outcome !== undefined) return resume(scope, index, outcome);
    }
    return hasWrites ? checkWrites(scope, 0) : call(scope);
  }

  function call(scope: Scope): unknown {
    const result = extraRoles.length === 0 ? fn.apply(scope.self, scope.args as unknown[]) : callWithRoles(scope);
    if (!hasPost) return result;
    if (isThenable(result)) scope.allowsAsync = true;
    return after(scope, toMaybePromise(result));
  }

  function callWithRoles({ caller, request, self, args }: Scope): unknown {
    const asyncContext = engine.contextHolder.switchTo(Caller.withRoles(caller, extraRoles), request);
    const result = runIn(asyncContext, () => fn.apply(self, args as unknown[]));
    return bindLazyResult(asyncContext, result);
  }

  /** `answeredBy` is the guard whose fallback gave the result. Only the other guards check that result. */
  function after(scope: Scope, returned: unknown, answeredBy?: Guard): unknown {
    let result = returned;
    for (const { filter, guard } of postFilters) {
      if (guard !== answeredBy) result = andThen(result, (value) => filter.apply(value, scope));
    }
    for (const check of postChecks) {
      if (check.guard === answeredBy) continue;
      result = andThen(result, (value) => {
        check.rejectLazyResult(value);
        scope.returnObject = value;
        return andThen(engine.enforce(check.rule, scope, 'method', name, passesAfter), (denial) =>
          denial ? answerDenial(check.guard, denial, scope) : value,
        );
      });
    }
    // Even on its own guard's fallback, which may be made of `returnObject`.
    return fieldReader ? andThen(result, (value) => fieldReader.apply(value, scope)) : result;
  }

  function answerDenial(guard: Guard, decision: Decision, scope: Scope, field?: string): unknown {
    const { fallback, denyAs } = guard.rules;
    const error = engine.errorFor(decision, denyAs);
    if (field) nameField(error, field);
    if (!fallback) throw error;
    const value = fallback(contextOf(scope) as Parameters<typeof fallback>[0], error);
    if (scope.allowsAsync || !isThenable(value)) return toMaybePromise(value);
    ignoreRejection(value);
    throw new ConfigurationError(
      `${name} has a fallback that is async (it needs waiting). Declare the function \`async\`, or give it \`async: true\`.`,
    );
  }

  if (types.isAsyncFunction(fn) && types.isGeneratorFunction(fn)) {
    return function (...args) {
      // The checks run at the first `next()`, which can be async, as the user who called the function.
      const begin = bindTo(currentAsyncContext(), () => start(this, args, true));
      return (async function* (): AsyncGenerator<unknown, unknown> {
        return yield* (await begin()) as AsyncGenerator<unknown, unknown>;
      })();
    };
  }
  if (isAsync) {
    return async function (...args) {
      return await start(this, args, true);
    };
  }
  const checked: Method = function (...args) {
    return start(this, args, false);
  };
  // The most usual guard asks for one role. Granting without a scope takes less than half the time.
  const authority = plan.rules.length === 1 && extraRoles.length === 0 ? preChecks[0]?.rule.soleAuthority : undefined;
  if (authority === undefined || engine.tracer) return checked;
  const { contextHolder, events } = engine;
  return function (...args) {
    const isGranted = contextHolder.find()?.caller.hasAuthority(authority) === true && !events.hasGrantListeners;
    return isGranted ? fn.apply(this, args) : checked.apply(this, args);
  };
}

function applyPreFilters(filters: Plan['preFilters'], scope: Scope): MaybePromise<undefined> {
  return findFirst(filters, (filter) => filter(scope));
}

/** Whether the checks before the call would pass. It publishes no event: a hidden button is not a denial. */
export function wouldPass(plan: Plan, scope: Scope): MaybePromise<boolean> {
  const authorized = isAuthorized(plan, scope);
  return plan.writeChecks.length === 0 ? authorized : mayAlsoWrite(authorized, plan, scope);
}

function mayAlsoWrite(authorized: MaybePromise<boolean>, plan: Plan, scope: Scope): MaybePromise<boolean> {
  return plan.writeChecks.reduce(
    (before, { check }) => andThen(before, (passed) => passed && check.passes(scope)),
    authorized,
  );
}

function isAuthorized(plan: Plan, scope: Scope): MaybePromise<boolean> {
  if (plan.preFilters.length === 0) return passesFrom(0, plan.preChecks, scope);
  return andThen(applyPreFilters(plan.askedPreFilters, scope), () => passesFrom(0, plan.preChecks, scope));
}

function passesFrom(index: number, checks: readonly GuardRule[], scope: Scope): MaybePromise<boolean> {
  const granted = index === checks.length || checks[index]!.rule.grants(scope);
  return index + 1 >= checks.length
    ? granted
    : andThen(granted, (passed) => passed && passesFrom(index + 1, checks, scope));
}
