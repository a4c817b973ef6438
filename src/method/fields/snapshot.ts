import { isPlainObject, prototypeChainOf } from '../../support/inheritance';
import { FORBIDDEN_NAMES } from '../../expression/members';
import { FieldRefusal, MAX_DEPTH } from './refusal';
import { pathTo } from './tree';
import { isObject, isScalarObject, jsonViewOf } from './values';

/** The objects in snapshots whose fields were copied. Any other object in one is a list or a single value. */
const records = new WeakSet<object>();

export function isCopiedRecord(value: unknown): value is Record<string, unknown> {
  return records.has(value as object);
}

/**
 * A deep copy of an argument, in which each field was read once. The function gets the copy that was checked, so
 * neither a getter nor a change while a rule waits can add to it.
 */
export function snapshotOf(value: unknown, path = '', depth = 0): unknown {
  if (typeof value === 'function') throw new FieldRefusal('opaque', path);
  if (!isObject(value)) return value;
  if (depth > MAX_DEPTH) throw new FieldRefusal('deep', path);
  if (Array.isArray(value)) {
    const extra = Object.keys(value).find((key) => !/^\d+$/.test(key));
    if (extra !== undefined) throw new FieldRefusal('opaque', pathTo(path, extra));
    return Array.from(value, (item) => snapshotOf(item, path, depth + 1));
  }
  const isPlain = isPlainObject(value);
  if (!isPlain) {
    if (!isOfClass(value)) throw new FieldRefusal('opaque', path);
    if (isScalarObject(value) || !isObject(jsonViewOf(value))) return value;
    if (!showsAllFields(value)) throw new FieldRefusal('opaque', path);
  }
  const prototype = Object.getPrototypeOf(value) as object | null;
  const copy = (isPlain && prototype ? {} : Object.create(prototype)) as Record<string, unknown>;
  for (const key of Reflect.ownKeys(value)) {
    if (typeof key === 'symbol' || FORBIDDEN_NAMES.has(key)) throw new FieldRefusal('key', pathTo(path, String(key)));
    copy[key] = snapshotOf(Reflect.get(value, key), pathTo(path, key), depth + 1);
  }
  records.add(copy);
  return copy;
}

/** `Object.assign({}, body)` takes its prototype from the body's `__proto__`, which could then pose as anything. */
function isOfClass(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object;
  return Object.getOwnPropertyNames(prototype).some((key) => isMethod(prototype, key));
}

/** True of a class that only declares fields and methods, as one for a request's body does. */
function showsAllFields(instance: object): boolean {
  if ('toJSON' in instance || Symbol.iterator in instance || Symbol.asyncIterator in instance) return false;
  return [...prototypeChainOf(instance)]
    .slice(1)
    .every((owner) => Reflect.ownKeys(owner).every((key) => isMethod(owner, key)));
}

function isMethod(owner: object, key: PropertyKey): boolean {
  return typeof Object.getOwnPropertyDescriptor(owner, key)!.value === 'function';
}
