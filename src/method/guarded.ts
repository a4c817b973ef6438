import type { Engine } from '../access/engine';
import { ConfigurationError } from '../errors';
import { wrap } from './invoke';
import { isLifecycleHook } from './lifecycle';
import { listingOf } from './listing';
import { copyFunctionMetadata } from './metadata';
import { makePlan, type Guard, type Method, type Plan } from './plan';
import { listsFields, type MethodRules } from './rules';

/** What is known about a guarded function. */
export interface Guarded {
  readonly engine: Engine;
  readonly name: string;
  readonly original: Method;
  readonly guards: readonly Guard[];
  /** Marked `PermitAll`. */
  readonly overridesClassGuard: boolean;
  readonly plan: Plan;
}

const registry = new WeakMap<object, Guarded>();

export function guardedOf(fn: unknown): Guarded | undefined {
  return registry.get(fn as object);
}

export function newGuard(rules: MethodRules, fn: Method, origin: object = rules, fromClass = false): Guard {
  return { rules, declaredOn: guardedOf(fn)?.original ?? fn, origin, fromClass };
}

/**
 * Gives `fn` with more guards. All guards share one wrapper around the original, so the phases run in the same
 * order however they are nested. A class's guards come first, then the outermost.
 */
export function addGuards(
  engine: Engine,
  name: string,
  fn: Method,
  added: readonly Guard[],
  overrides = false,
): Method {
  const before = guardedOf(fn);
  if (before && before.engine !== engine) {
    throw new ConfigurationError(
      `${name} is guarded by two security objects. Use one, or put a function of your own between them.`,
    );
  }
  const overridesClassGuard = overrides || (before?.overridesClassGuard ?? false);
  const fresh = added.filter(({ origin }) => !before?.guards.some((guard) => guard.origin === origin));
  const guards = [...fresh, ...(before?.guards ?? [])]
    .filter(
      (guard) => !(guard.fromClass && overridesClassGuard) || (listsFields(guard.rules) && !isLifecycleHook(name)),
    )
    .sort((a, b) => Number(b.fromClass) - Number(a.fromClass));
  if (before?.name === name && !overrides && guards.length === before.guards.length) return fn;

  return wrapWithGuards(engine, name, before?.original ?? fn, guards, overridesClassGuard, fn);
}

/** Wraps `original` in exactly these guards, even if it is itself a guarded function. */
export function wrapWithGuards(
  engine: Engine,
  name: string,
  original: Method,
  guards: readonly Guard[],
  overridesClassGuard = false,
  replaced = original,
): Method {
  const plan = makePlan(engine, name, original, guards);
  const guarded = { engine, name, original, guards, overridesClassGuard, plan };
  const wrapper = wrap(engine, name, original, plan);
  const origins = guards.map(({ origin }) => origin);
  engine.catalog.add(guarded, listingOf(name, wrapper, plan), Function.prototype.toString.call(original), origins);
  return registerAlias(wrapper, guarded, replaced);
}

/** Makes `wrapper` stand for a guarded function: it looks like the one that it replaces, and `can` knows it. */
export function registerAlias(wrapper: Method, guarded: Guarded, replaced: Method): Method {
  copyFunctionMetadata(replaced, wrapper);
  registry.set(wrapper, guarded);
  return wrapper;
}

/** Takes `old` off the audit's list, as `replacement` has its place and its guards. */
export function supersede(old: unknown, replacement: Method): Method {
  const before = guardedOf(old);
  if (before && before !== guardedOf(replacement)) before.engine.catalog.remove(before);
  return replacement;
}

export function requireGuarded(engine: Engine, fn: unknown, key?: string): Guarded {
  const guarded = guardedOf(fn);
  if (guarded?.engine === engine) return guarded;
  const name = key ?? (typeof fn === 'function' ? fn.name || 'The function' : 'This value');
  throw new ConfigurationError(
    `${name} is not guarded by this security object, so there is nothing to ask\n` +
      "  Pass the guarded function itself, not a bound copy. Among decorators, Trigate's go outermost.\n" +
      '  Nunjucks and Handlebars may wrap or hide a method. Give its object and its name: `bank, "post"`.',
  );
}
