import type { CallerHolders } from '../access/condition/permission';
import type { MaybePromise } from '../support/maybe-promise';
import type { AclStore } from './types';

export interface ObjectRef {
  readonly type: string;
  readonly id: string;
}

export interface StoredHolder {
  readonly kind: 'user' | 'role';
  readonly names: readonly string[];
  /** Other spellings of the same holder. A change deletes their entries. */
  readonly aliases: readonly string[];
}

export interface StoredEntry {
  readonly kind: StoredHolder['kind'];
  readonly name: string;
  readonly permission: string;
  readonly granted: boolean;
}

/** Listing a caller's roles costs more than a check does, so ask `hasRole` wherever the name is at hand. */
export interface Holders extends CallerHolders {
  hasRole(name: string): boolean;
}

/** An object's parent, and those of its entries that are about the caller and the permission. */
export interface ObjectAcl {
  readonly parent: ObjectRef | undefined;
  readonly entries: readonly Pick<StoredEntry, 'kind' | 'granted'>[];
}

export type AclLookup = (object: ObjectRef) => ObjectAcl | undefined;

/** What helps to choose a query. It may be out of date or wrong, so it decides nothing else. */
export interface Estimates {
  isBroad(permission: string, holder: Holders): boolean;
}

/** Every change is atomic. Names are already checked. */
export interface Backend {
  /** The same for all stores on one Knex instance and its transactions. */
  readonly database: object;
  /** Writes one entry for each name and permission or, with `undefined`, deletes them. */
  write(
    object: ObjectRef,
    holder: StoredHolder,
    permissions: readonly string[],
    granted: boolean | undefined,
  ): MaybePromise<void>;
  /** Gives `false`, and changes nothing, if the object would be its own ancestor. */
  setParent(object: ObjectRef, parent: ObjectRef | undefined): MaybePromise<boolean>;
  remove(object: ObjectRef): MaybePromise<void>;
  entries(object: ObjectRef): MaybePromise<StoredEntry[]>;
  /** These objects and all their ancestors, as they are at one moment. */
  read(objects: readonly ObjectRef[], permission: string, holder: Holders): MaybePromise<AclLookup>;
  /** Only for a database. It rejects unless the tables are at this version. */
  readonly prepareQuery?: () => Promise<Estimates | undefined>;
}

/** Each store's backend. It stays out of the public type, so that it can change. */
export const BACKENDS = new WeakMap<object, Backend>();

export function storeOf<Members extends object>(backend: Backend, members: Members): AclStore & Members {
  BACKENDS.set(members, backend);
  return Object.freeze(members) as AclStore & Members;
}

export function isAbout({ kind, name, permission }: StoredEntry, wanted: string, holder: Holders): boolean {
  return permission === wanted && (kind === 'user' ? name === holder.user : holder.hasRole(name));
}

/** No name has a NUL, so no two objects share a key. */
export function keyOf({ type, id }: ObjectRef): string {
  return `${type}\0${id}`;
}
