import type { Engine } from '../access/engine';
import { prototypeChainOf } from '../support/inheritance';
import { isRecord } from '../support/options';
import { addGuards, guardedOf, newGuard, registerAlias } from './guarded';
import { HOOK_FIX, isLifecycleHook } from './lifecycle';
import { memberName, methodsOn, ownMethod, putMethod } from './members';
import { copyClassMetadata } from './metadata';
import { noteWrapper } from './nested';
import { guardsAbove, inherited } from './overrides';
import type { Method } from './plan';
import type { MethodRules } from './rules';

export type Class = new (...args: unknown[]) => object;

interface ClassGuard {
  readonly engine: Engine;
  readonly rules: MethodRules;
  readonly target: Class;
}

/** By prototype. */
const classGuards = new WeakMap<object, ClassGuard[]>();

/** By prototype, the fields marked `PermitAll` in `experimentalDecorators` mode, which can't touch a field's value. */
export const permittedFields = new WeakMap<object, Set<PropertyKey>>();

/**
 * Guards the methods of `target` in place, with these rules and those of its ancestors. Fields and subclasses only
 * show when an instance is made, so the class is replaced by a constructor that guards them then.
 */
export function guardClass(
  engine: Engine,
  target: Class,
  rules: MethodRules,
): { replacement: Class; guardStatics: () => void } {
  const prototype = target.prototype as object;
  classGuards.set(prototype, [...(classGuards.get(prototype) ?? []), { engine, rules, target }]);
  const guards = [...prototypeChainOf(prototype)].flatMap((owner) => classGuards.get(owner) ?? []);
  const subclasses = new WeakSet<object>([prototype]);
  guardMethods(prototype, guards);

  function replacement(...args: unknown[]): object {
    const subclass = new.target as unknown as Class;
    if (!subclasses.has(subclass.prototype as object)) {
      guardMethods(subclass.prototype as object, guards);
      guardMethods(subclass, guards);
      subclasses.add(subclass.prototype as object);
    }
    const instance = Reflect.construct<unknown[], object>(target, args, subclass);
    guardFields(instance, guards, args);
    return instance;
  }
  // Both share the prototype, so that `instanceof` holds whichever made the instance.
  Object.setPrototypeOf(replacement, target);
  Object.defineProperties(replacement, {
    name: { value: target.name },
    length: { value: target.length },
    prototype: { value: prototype, writable: false },
  });
  copyClassMetadata(target, replacement);
  Object.defineProperty(prototype, 'constructor', { value: replacement });

  /** Inside the class, `new Bank()` may skip the replacement. So static fields and results are checked for instances. */
  function guardIfInstance<Value>(value: Value): Value {
    if (value instanceof Promise) return value.then(guardIfInstance) as Value;
    if (value instanceof target) guardFields(value, guards, []);
    return value;
  }

  function guardStatics(): void {
    for (const owner of [target, replacement]) {
      guardMethods(owner, guards);
      for (const key of Reflect.ownKeys(owner)) {
        const method = ownMethod(owner, key);
        if (method) putMethod(owner, key, passingResult(method, guardIfInstance), memberName(owner, key));
        else if (key !== 'prototype') guardIfInstance(Object.getOwnPropertyDescriptor(owner, key)!.value);
      }
    }
  }
  return { replacement: replacement as unknown as Class, guardStatics };
}

function passingResult(method: Method, inspect: (result: unknown) => unknown): Method {
  const alias: Method = function (...args) {
    return inspect(method.apply(this, args));
  };
  return registerAlias(alias, guardedOf(method)!, method);
}

function guardMethods(owner: object, guards: readonly ClassGuard[]): void {
  for (const [key, method] of methodsOn(owner)) guardMember(owner, key, method, guards, false);
}

function guardFields(instance: object, guards: readonly ClassGuard[], args: readonly unknown[]): void {
  const { engine, target } = guards[0]!;
  for (const key of Reflect.ownKeys(instance)) {
    const field = ownMethod(instance, key);
    if (!field || isInjected(field, args)) continue;
    // `this.save = this.save.bind(this)` has no source to read, so it gets the method's guards as they are.
    const unbound =
      field.name === `bound ${String(key)}` && guardedOf(methodsOn(Object.getPrototypeOf(instance) as object).get(key));
    if (unbound) {
      const { name, guards: same, overridesClassGuard } = unbound;
      putMethod(instance, key, addGuards(engine, name, field, same.map(inherited), overridesClassGuard), name);
    } else {
      guardMember(instance, key, field, guards, permittedFields.get(target.prototype as object)?.has(key) ?? false);
    }
  }
}

/** A function that was handed to the constructor, such as a Knex instance, is a dependency and no method. */
function isInjected(field: Method, args: readonly unknown[]): boolean {
  return args.some(
    (arg) => arg === field || (isRecord(arg) && Object.keys(arg).some((key) => ownMethod(arg, key) === field)),
  );
}

function guardMember(
  owner: object,
  key: PropertyKey,
  method: Method,
  guards: readonly ClassGuard[],
  overrides: boolean,
): void {
  const name = memberName(owner, key);
  noteWrapper(owner, key, method);
  const present = guardedOf(method)?.guards ?? [];
  const missing = guards.filter(({ rules }) => !present.some(({ origin }) => origin === rules));
  const guarded = missing.reduce((fn, { engine, rules, target }) => {
    const guard = newGuard(rules, fn, rules, true);
    const isOwn =
      owner === target ||
      owner === target.prototype ||
      (Object.getPrototypeOf(owner) === target.prototype && !Object.hasOwn(owner, 'constructor'));
    return addGuards(engine, name, fn, [isOwn ? guard : inherited(guard), ...guardsAbove(owner, key)], overrides);
  }, method);
  if (guarded !== method) putMethod(owner, key, guarded, name);
  if (isLifecycleHook(name)) warnOfHook(guarded);
}

/** Otherwise a hook for shutdown would fail only then, with its connections still open. */
function warnOfHook(hook: Method): void {
  const { engine, name, plan } = guardedOf(hook)!;
  const checks = [...plan.preChecks, ...plan.postChecks, ...plan.rules.filter(({ field }) => field !== undefined)];
  if (checks.some(({ guard, rule }) => guard.fromClass && !rule.isPermitAll))
    engine.warnOnce(name, `${name} is covered by its class's guard. ${HOOK_FIX}`);
}
