import { ConfigurationError } from '../errors';
import { isClass, lineageOf } from '../support/inheritance';
import type { Method } from './plan';

/** The function that `holder` itself has under `key`. An accessor is not run, and a class is no method. */
export function ownMethod(holder: object, key: PropertyKey): Method | undefined {
  const value: unknown = Object.getOwnPropertyDescriptor(holder, key)?.value;
  return typeof value === 'function' && key !== 'constructor' && !isClass(value) ? (value as Method) : undefined;
}

/** The object that gives `object` its `key`. */
export function holderOf(object: object, key: PropertyKey): object | undefined {
  return [...lineageOf(object)].find((holder) => Object.hasOwn(holder, key));
}

/** All methods that `object` answers to, its own and inherited. */
export function methodsOn(object: object): Map<PropertyKey, Method> {
  const keys = new Set([...lineageOf(object)].flatMap((holder) => Reflect.ownKeys(holder)));
  const methods = [...keys].map((key) => [key, ownMethod(holderOf(object, key)!, key)] as const);
  return new Map(methods.filter((entry): entry is [string | symbol, Method] => entry[1] !== undefined));
}

/** Puts a method on `holder` itself, so that what it inherits from is left alone. */
export function putMethod(holder: object, key: PropertyKey, method: Method, name: string): void {
  const own = Object.getOwnPropertyDescriptor(holder, key);
  if (own?.value === method) return;
  if (!Reflect.defineProperty(holder, key, { writable: true, configurable: true, ...own, value: method })) {
    throw new ConfigurationError(`${name} can't be guarded, because its object is frozen or read-only`);
  }
}

/** `Bank.post`, for the class `Bank`, its prototype or an instance. */
export function memberName(holder: object, key: PropertyKey): string {
  const owner =
    typeof holder === 'function' ? holder.name : (holder.constructor as { name?: string } | undefined)?.name;
  return owner && owner !== 'Object' ? `${owner}.${String(key)}` : String(key);
}
