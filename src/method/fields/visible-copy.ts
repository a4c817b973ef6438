import { types } from 'node:util';
import type { Rule } from '../../access/rule';
import { collectLike, FORBIDDEN_NAMES, isCollection, itemsOf } from '../../expression/members';
import { fieldOf, isPlainObject } from '../../support/inheritance';
import { isThenable } from '../../support/maybe-promise';
import { MAX_DEPTH } from './refusal';
import { hasParts, pathTo, type Cover, type FieldNode, type FieldTree } from './tree';
import { hasId, isObject, isScalarObject, jsonViewOf } from './values';

/** Why a value is left out although a rule granted. */
export type Doubt = 'row' | 'flat' | 'name' | 'cycle' | 'no parts';

const HIDDEN = Symbol('hidden');

/** Copies what one caller may see of one item. */
export class VisibleCopy {
  readonly #ancestors = new Set<object>();

  /** `onDoubt` is told the listed key, and the path of the value. */
  constructor(
    private readonly tree: FieldTree,
    private readonly grants: (rule: Rule) => boolean,
    private readonly onDoubt: (doubt: Doubt, key: string, path: string) => void,
  ) {}

  of(item: object, node = this.tree.root): Record<string, unknown> {
    const copy: Record<string, unknown> = {};
    let view: Record<string, unknown> | undefined;
    if (node.rest && this.grants(node.rest)) {
      const [cover, key] = [this.tree.coverOf(node), pathTo(node.key, '*')];
      for (const [name, value] of Object.entries((view = fieldsOf(item)))) {
        const [head] = name.split('.', 1);
        if (node.parts.has(head!) || !this.#covers(cover, key, node.key, name, value)) continue;
        const path = pathTo(node.key, name);
        const shown =
          cover === 'star' && head !== name ? this.#hide('flat', key, path) : this.#whole(value, cover, key, path);
        if (shown !== HIDDEN) copy[name] = shown;
      }
    }
    for (const [name, part] of node.parts) {
      if (!this.#showsAny(part)) continue;
      let value: unknown = types.isMap(item) ? item.get(name) : fieldOf(item, name);
      // Sequelize has no getter for a column that a query computes.
      if (!isData(value)) value = fieldOf((view ??= fieldsOf(item)), name);
      if (view && hasParts(part)) this.#addFlatParts(copy, view, name, part);
      if (!isData(value)) continue;
      const shown = hasParts(part) ? this.#inParts(value, part) : this.#whole(value, 'field', part.key, part.key);
      if (shown !== HIDDEN) copy[name] = shown;
    }
    return copy;
  }

  /** Sequelize's `raw: true`, and joins by hand, give a relation as columns such as `author.name`. */
  #addFlatParts(copy: Record<string, unknown>, item: Record<string, unknown>, name: string, node: FieldNode): void {
    const prefix = `${name}.`;
    const parts = Object.keys(item).flatMap((key) =>
      key.startsWith(prefix) ? [[key.slice(prefix.length), item[key]]] : [],
    );
    if (parts.length === 0) return;
    for (const [key, value] of Object.entries(this.of(Object.fromEntries(parts) as object, node)))
      copy[prefix + key] = value;
  }

  /** Without this, an empty object or a list's length would tell of a field whose parts are all refused. */
  #showsAny(node: FieldNode): boolean {
    if (node.rule && !this.grants(node.rule)) return false;
    if (!hasParts(node) || (node.rest && this.grants(node.rest))) return true;
    return [...node.parts.values()].some((part) => this.#showsAny(part));
  }

  #inParts(value: unknown, node: FieldNode): unknown {
    if (value === null || value === undefined) return value;
    if (!isObject(value) || isScalarObject(value) || isThenable(value))
      return this.#hide('no parts', node.key, node.key);
    if (!isCollection(value) || types.isMap(value)) return this.of(value, node);
    const items = Array.from(value, (item) => this.#inParts(item, node));
    return items.includes(HIDDEN) ? HIDDEN : collectLike(value, items);
  }

  /** A value that holds anything doubtful is hidden as a whole, since a list with gaps would mislead. */
  #whole(value: unknown, cover: Cover, key: string, path: string): unknown {
    if (!isObject(value) || isScalarObject(value)) return typeof value === 'function' ? undefined : value;
    if (this.#ancestors.has(value) || this.#ancestors.size > MAX_DEPTH) return this.#hide('cycle', key, path);
    this.#ancestors.add(value);
    const copy = this.#contents(value, cover, key, path);
    this.#ancestors.delete(value);
    return copy;
  }

  #contents(value: object, cover: Cover, key: string, path: string): unknown {
    const view = Array.isArray(value) ? value : jsonViewOf(value);
    // A URL, or a date of some library.
    if (!isObject(view)) return isPlainObject(value) ? view : value;
    if (isScalarObject(view)) return view;
    if (isCollection(view)) {
      const entries = types.isMap(view)
        ? new Map([...view].filter(([name, item]) => this.#covers(cover, key, path, String(name), item)))
        : view;
      const items = Array.from(itemsOf(entries), (item) => this.#whole(item, cover, key, path));
      return items.includes(HIDDEN) ? HIDDEN : collectLike(view, items);
    }
    if (cover !== 'inner star' && (hasId(view) || isInstance(value) || Object.keys(view).some(isFlatId)))
      return this.#hide('row', key, path);
    const copy: Record<string, unknown> = {};
    for (const [name, part] of Object.entries(view)) {
      if (!this.#covers(cover, key, path, name, part)) continue;
      if ((copy[name] = this.#whole(part, cover, key, pathTo(path, name))) === HIDDEN) return HIDDEN;
    }
    return copy;
  }

  #covers(cover: Cover, key: string, parent: string, name: string, value: unknown): boolean {
    if (!isData(value) || FORBIDDEN_NAMES.has(name)) return false;
    if (cover === 'field' || !this.tree.resemblesRestricted(name)) return true;
    this.onDoubt('name', key, pathTo(parent, name));
    return false;
  }

  #hide(doubt: Doubt, key: string, path: string): typeof HIDDEN {
    this.onDoubt(doubt, key, path);
    return HIDDEN;
  }
}

/** A copied function, such as `toJSON`, could give back what was hidden. */
function isData(value: unknown): boolean {
  return value !== undefined && typeof value !== 'function';
}

function isFlatId(key: string): boolean {
  return key.endsWith('.id');
}

function fieldsOf(item: object): Record<string, unknown> {
  const view = jsonViewOf(item);
  if (types.isMap(view)) return Object.fromEntries(view as Map<string, unknown>);
  return isObject(view) && !isCollection(view) ? (view as Record<string, unknown>) : {};
}

/** Mongoose makes instances of what is only nested data: paths, subdocuments and maps. */
function isInstance(value: object): boolean {
  if (isPlainObject(value) || types.isMap(value)) return false;
  return fieldOf(value, '$__isNested') !== true && fieldOf(value, '$isSubdocument') !== true;
}
