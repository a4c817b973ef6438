import { types } from 'node:util';
import { isDecimalObject } from '../../expression/decimal-objects';
import { fieldOf, isPlainObject } from '../../support/inheritance';

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** A date, bytes, a decimal or one of MongoDB's values: an object that is one value, and has no fields. */
export function isScalarObject(value: object): boolean {
  // A body's own `_bsontype` may have been copied into an instance of the app's class.
  if (isPlainObject(value) || Object.hasOwn(value, '_bsontype')) return false;
  return (
    types.isDate(value) ||
    types.isRegExp(value) ||
    types.isAnyArrayBuffer(value) ||
    ArrayBuffer.isView(value) ||
    isDecimalObject(value) ||
    '_bsontype' in value ||
    value instanceof Blob
  );
}

/** What JSON would show of an object. That is the columns of a Sequelize or Mongoose model, less what the app hides. */
export function jsonViewOf(value: object): unknown {
  const toJSON = fieldOf(value, 'toJSON');
  return typeof toJSON === 'function' ? (toJSON as () => unknown).call(value) : value;
}

/** Prisma and Drizzle give a relation as a plain object, so only its id tells it from a JSON column's data. */
export function hasId(value: object): boolean {
  return fieldOf(value, 'id') !== undefined || fieldOf(value, '_id') !== undefined;
}
