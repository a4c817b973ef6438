import type { Rule } from '../../access/rule';
import { FORBIDDEN_NAMES } from '../../expression/members';
import { isMissing } from '../../expression/unknown';
import { isPosition } from './keys';
import { FieldRefusal, MAX_DEPTH } from './refusal';
import { isCopiedRecord } from './snapshot';
import { hasParts, pathTo, type Cover, type FieldNode, type FieldTree } from './tree';
import { hasId, isObject } from './values';

/** What MongoDB's update operators do to the fields that they name. `compute` gives a value that we can't see. */
const OPERATORS = new Map<string, 'set' | 'add' | 'erase' | 'compute' | 'rename'>([
  ...['$set', '$setOnInsert', '$min', '$max'].map((name) => [name, 'set'] as const),
  ...['$push', '$addToSet'].map((name) => [name, 'add'] as const),
  ...['$unset', '$pop', '$pull', '$pullAll'].map((name) => [name, 'erase'] as const),
  ...['$inc', '$mul', '$bit', '$currentDate'].map((name) => [name, 'compute'] as const),
  ['$rename', 'rename'],
]);
const LIST_MODIFIERS = /^\$(?:each|position|slice|sort)$/;
/** Prisma's nested writes, which change a foreign key or any field of another row. */
const NESTED_WRITE = /^(?:(?:create|update|delete)(?:Many)?|upsert|connect|connectOrCreate|disconnect)$/;

/** Where the walk is: at a field with listed parts, or inside one that a rule covers. */
type Place = { readonly path: string } & (
  { readonly node: FieldNode; readonly cover?: undefined } | { readonly node?: undefined; readonly cover: Cover }
);

/** The rules that must grant for a snapshot to be written, each with a field that needs it. Throws a `FieldRefusal`. */
export function rulesNeededFor(tree: FieldTree, snapshot: unknown): Map<Rule, string> {
  const needed = new Map<Rule, string>();
  const root: Place = { path: '', node: tree.root };

  function need(rule: Rule | undefined, path: string): void {
    if (rule && !needed.has(rule)) needed.set(rule, path);
  }

  function needAllParts({ key, rest, parts }: FieldNode): void {
    for (const part of parts.values()) {
      need(part.rule, part.key);
      needAllParts(part);
    }
    need(rest, key);
  }

  function enter(from: Place, name: string): Place {
    const path = pathTo(from.path, name);
    if (name.startsWith('$')) throw new FieldRefusal('operator', path);
    if (FORBIDDEN_NAMES.has(name) || (name === '' && from.node)) throw new FieldRefusal('key', path);
    const part = from.node?.parts.get(name);
    if (part) {
      need(part.rule, path);
      return hasParts(part) ? { path, node: part } : { path, cover: 'field' };
    }
    if (from.node && !from.node.rest) throw new FieldRefusal('unlisted', path);
    need(from.node?.rest, path);
    const cover = from.node ? tree.coverOf(from.node) : from.cover;
    if (cover !== 'field' && tree.resemblesRestricted(name)) throw new FieldRefusal('name', path);
    return { path, cover };
  }

  function follow(from: Place, key: string): Place {
    const names = key.split('.');
    if (names.length > MAX_DEPTH) throw new FieldRefusal('deep', pathTo(from.path, key));
    return names.reduce((place, name, index) => (index > 0 && isPosition(name) ? place : enter(place, name)), from);
  }

  /** A field's own rule lets it be emptied. Any other single value, such as JSON text, may hold unlisted parts. */
  function overwrite({ node, path }: Place, isEmptied: boolean): void {
    if (!node) return;
    if (!node.rest && !(isEmptied && node.rule)) throw new FieldRefusal('replaced', path);
    needAllParts(node);
  }

  function setField(from: Place, key: string, value: unknown): void {
    const place = follow(from, key);
    if (mayWriteRelation(from, key, value) && !from.node?.parts.has(key))
      throw new FieldRefusal('relation', place.path);
    set(place, value);
  }

  function set(place: Place, value: unknown): void {
    if (Array.isArray(value)) {
      for (const item of value) set(place, item);
      if (value.length === 0) overwrite(place, true);
    } else if (isCopiedRecord(value)) {
      const entries = Object.entries(value);
      for (const [key, part] of entries) setField(place, key, part);
      if (!place.node && place.cover !== 'inner star' && hasId(value)) throw new FieldRefusal('relation', place.path);
      if (entries.length === 0) overwrite(place, true);
      // Most stores replace a nested object, which erases the parts that it leaves out.
      else if (place.node) needAllParts(place.node);
    } else {
      overwrite(place, isMissing(value));
    }
  }

  function applyOperator(operator: string, fields: unknown): void {
    if (!isCopiedRecord(fields)) throw new FieldRefusal('operator', operator);
    const effect = OPERATORS.get(operator)!;
    for (const [key, value] of Object.entries(fields)) {
      const place = follow(root, key);
      if (effect === 'set') set(place, value);
      else if (effect === 'add') set(place, itemsAddedBy(value));
      else overwrite(place, effect === 'erase');
      if (effect !== 'rename') continue;
      if (typeof value !== 'string') throw new FieldRefusal('operator', operator);
      overwrite(follow(root, value), false);
    }
  }

  const isList = Array.isArray(snapshot);
  for (const patch of isList ? (snapshot as unknown[]) : [snapshot]) {
    if (!isCopiedRecord(patch)) throw new FieldRefusal('opaque', '');
    for (const [key, value] of Object.entries(patch)) {
      // In a list, operators are a pipeline, whose values can read and replace any field.
      if (!isList && OPERATORS.has(key)) applyOperator(key, value);
      else setField(root, key, value);
    }
  }
  return needed;
}

/** `{ delete: true }` may also be a JSON column's flag, and `{ set: [] }` an empty list. Only `'field.*'` says so. */
function mayWriteRelation({ cover, path }: Place, key: string, value: unknown): boolean {
  const isDoubtful = cover === 'star' || cover === 'field';
  if (NESTED_WRITE.test(key)) return isObject(value) || (value === true && isDoubtful);
  if (key !== 'set' || path === '' || !isDoubtful) return false;
  return Array.isArray(value) ? value.length === 0 || value.some(isCopiedRecord) : isCopiedRecord(value);
}

function itemsAddedBy(value: unknown): unknown {
  const isSeveral =
    isCopiedRecord(value) && Array.isArray(value.$each) && Object.keys(value).every((key) => LIST_MODIFIERS.test(key));
  return isSeveral ? value.$each : value;
}
