import type { Engine } from '../access/engine';
import { Audience, type Verdicts } from '../access/verdict';
import { ConfigurationError } from '../errors';

import type { Eventually } from '../support/eventually';
import { guardedBehind, type Guarded } from './guarded';
import { wouldPass } from './invoke';
import type { Phase } from './rules';

/** Who could ever pass a guarded function. Filters refuse nobody, so only the other rules count. */
export interface MethodDescription extends Verdicts {
  readonly name: string;
  /** In the order in which they run. */
  readonly rules: readonly { readonly phase: Phase; readonly text: string }[];
}

/** Whether a guarded function's checks before the call would pass. */
export interface Can<Answer> {
  <Args extends unknown[]>(fn: (this: never, ...args: Args) => unknown, ...args: Args): Answer;
  <Self extends object, Key extends keyof Self>(
    object: Self,
    method: Key,
    ...args: Self[Key] extends (...args: infer Args) => unknown ? Args : never
  ): Answer;
}

/** `given` is `(fn, ...args)` or `(object, 'method', ...args)`. */
export function can(engine: Engine, given: unknown[], canWait: boolean): Eventually<boolean> {
  const [subject, key] = given;
  const onObject =
    (typeof key === 'string' || typeof key === 'symbol') && Object(subject) === subject && !guardedBehind(subject);
  const member: unknown = onObject ? Reflect.get(subject as object, key) : undefined;
  const { name, plan } = requireGuarded(
    engine,
    member ?? subject,
    onObject && typeof subject === 'object' ? String(key) : undefined,
  );
  if (!onObject && plan.asking.needsSelf) {
    throw new ConfigurationError(
      `The rule of ${name} needs \`this\`. Ask with the object: can(object, 'method', ...args).`,
    );
  }
  const scope = engine.currentScope(plan.asking.needsCaller, canWait);
  scope.self = onObject ? subject : undefined;
  scope.args = given.slice(onObject ? 2 : 1);
  return wouldPass(plan, scope);
}

export function describe(engine: Engine, fn: unknown): MethodDescription {
  const { name, plan } = requireGuarded(engine, fn);
  const checks = [...plan.preChecks, ...plan.postChecks].map(({ rule }) => rule);
  return {
    name,
    rules: plan.rules.map(({ phase, rule }) => ({ phase, text: rule.text })),
    ...new Audience(engine, checks).verdicts(checks),
  };
}

function requireGuarded(engine: Engine, fn: unknown, key?: string): Guarded {
  const guarded = guardedBehind(fn);
  if (guarded?.engine === engine) return guarded;
  const name = key ?? (typeof fn === 'function' ? fn.name || 'The function' : 'This value');
  throw new ConfigurationError(
    `${name} is not guarded by this security object, so there is nothing to ask\n` +
      "  Pass the guarded function itself, not a bound copy. Among decorators, Trigate's go outermost.",
  );
}
