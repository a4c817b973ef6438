import type { Engine } from '../access/engine';
import { lineageOf } from '../support/inheritance';
import { addGuards, guardedBehind, newGuard, registerAlias } from './guarded';
import { memberName, methodsOn, ownMethod, putMethod } from './members';
import { guardsAbove } from './overrides';
import type { Method } from './plan';
import type { MethodRules } from './rules';

export type Class = new (...args: unknown[]) => object;

/** By prototype, the fields marked `PermitAll` in `experimentalDecorators` mode, which can't touch a field's value. */
export const liftedFields = new WeakMap<object, Set<PropertyKey>>();

/**
 * Guards the methods of `target` in place. Fields and subclasses can only be seen when an instance is made, so the
 * class is replaced by one that looks at them then.
 */
export function guardClass(
  engine: Engine,
  target: Class,
  rules: MethodRules,
): { replacement: Class; guardStatics: () => void } {
  function guardMember(holder: object, key: PropertyKey, method: Method, lift = false): void {
    const name = memberName(holder, key);
    const guards = [newGuard(rules, method, rules, true), ...guardsAbove(holder, key)];
    putMethod(holder, key, addGuards(engine, name, method, guards, lift), name);
  }

  function guardMethods(holder: object): void {
    for (const [key, method] of methodsOn(holder)) {
      const covered = guardedBehind(method)?.guards.some((guard) => guard.origin === rules) ?? false;
      if (!covered) guardMember(holder, key, method);
    }
  }

  function guardFields(instance: object): void {
    for (const key of Reflect.ownKeys(instance)) {
      const field = ownMethod(instance, key);
      if (!field) continue;
      // `this.save = this.save.bind(this)` has no source to read, and calls the guarded method anyway.
      const bound =
        field.name === `bound ${String(key)}` &&
        guardedBehind(methodsOn(Object.getPrototypeOf(instance) as object).get(key));
      if (bound) registerAlias(field, { ...bound, original: field });
      else
        guardMember(
          instance,
          key,
          field,
          [...lineageOf(instance)].some((holder) => liftedFields.get(holder)?.has(key)),
        );
    }
  }

  guardMethods(target.prototype as object);
  const seen = new WeakSet<object>();
  const replacement = class extends target {
    constructor(...args: unknown[]) {
      if (!seen.has(new.target)) {
        guardMethods(new.target.prototype);
        guardMethods(new.target);
        seen.add(new.target);
      }
      super(...args);
      guardFields(this);
    }
  };
  Object.defineProperties(replacement, { name: { value: target.name }, length: { value: target.length } });
  return { replacement, guardStatics: () => [target, replacement].forEach(guardMethods) };
}
