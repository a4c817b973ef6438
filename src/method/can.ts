import type { Engine } from '../access/engine';
import { ConfigurationError } from '../errors';
import { WithheldSelf } from '../expression/scope';
import { Caller } from '../identity/authentication';
import { runIn } from '../identity/context';
import { andThen, type MaybePromise } from '../support/maybe-promise';
import { guardedOf, requireGuarded, type Guarded } from './guarded';
import { wouldPass } from './invoke';
import { guardedInside } from './nested';

/** Whether a guarded function's checks before the call would pass. */
export interface Can<Answer> {
  /** Whether the guarded function's checks before the call would pass for these arguments. It isn't called. */
  <Args extends unknown[]>(fn: (this: never, ...args: Args) => unknown, ...args: Args): Answer;
  /** Whether the checks before `object[method](...args)` would pass. Use this form if the rule reads `this`. */
  <Self extends object, Key extends keyof Self>(
    object: Self,
    method: Key,
    ...args: Self[Key] extends (...args: infer Args) => unknown ? Args : never
  ): Answer;
}

/** `given` is `(fn, ...args)` or `(object, 'method', ...args)`. */
export function can(engine: Engine, given: unknown[], allowsAsync: boolean): MaybePromise<boolean> {
  const [subject, key] = given;
  const onObject =
    (typeof key === 'string' || typeof key === 'symbol') && Object(subject) === subject && !guardedOf(subject);
  const member: unknown = onObject ? Reflect.get(subject as object, key) : undefined;
  const guarded = requireGuarded(
    engine,
    member ?? subject,
    onObject && typeof subject === 'object' ? String(key) : undefined,
  );
  if (onObject) return passes(guarded, subject, given.slice(2), allowsAsync);
  const self = new WithheldSelf(
    () =>
      new ConfigurationError(
        `The rule of ${guarded.name} needs \`this\`. Ask with the object: can(object, 'method', ...args).`,
      ),
  );
  // A predicate may have caught the error, and then its answer can't be trusted.
  return andThen(passes(guarded, self, given.slice(1), allowsAsync), (answer) => (self.wasRead ? self.read() : answer));
}

/** Asks as a call would: the function's own checks, and then those of a guarded function that it wraps. */
function passes(
  guarded: Guarded,
  self: unknown,
  args: readonly unknown[],
  allowsAsync: boolean,
): MaybePromise<boolean> {
  const { engine, plan } = guarded;
  if (plan.beforeCall.needsSelf && self instanceof WithheldSelf) self.read();
  const inner = guardedInside(guarded);
  const needsCaller = plan.beforeCall.needsCaller || (inner !== undefined && plan.extraRoles.length > 0);
  const scope = engine.currentScope(needsCaller, allowsAsync && plan.beforeCall.allowsAsync, plan.noCaller);
  scope.self = self;
  scope.args = args;
  if (!inner) return wouldPass(plan, scope);
  const askInner = (): MaybePromise<boolean> => passes(inner, self, scope.args, allowsAsync);
  return andThen(wouldPass(plan, scope), (passed) => {
    if (!passed || plan.extraRoles.length === 0) return passed && askInner();
    return runIn(
      engine.contextHolder.switchTo(Caller.withRoles(scope.caller, plan.extraRoles), scope.request),
      askInner,
    );
  });
}
