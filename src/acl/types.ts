/** An object, by type and id. The id `7` and the id `'7'` are the same. */
export interface AclObject {
  /** The kind of object, such as `document`. It is compared exactly, and has up to 512 bytes. */
  readonly type: string;
  /** Tells the object from others of its type. `7` and `'7'` are the same. */
  readonly id: string | number | bigint;
}

/** Whom an entry is for: a user, by `authentication.name`, or everyone with a role. */
export type AclHolder =
  | {
      /** The user's `authentication.name`. On one object, their own entry beats those of their roles. */
      readonly user: string;
      /** A holder is a user or a role, never both. */
      readonly role?: never;
    }
  | {
      /** Stands for everyone who has this role, through the hierarchy too. */
      readonly role: string;
      /** A holder is a user or a role, never both. */
      readonly user?: never;
    };

/** One grant or denial on an object. */
export interface AclEntry {
  /** The user or role that it is for. */
  readonly holder: AclHolder;
  /** What is granted or denied, such as `read`. No permission implies another. */
  readonly permission: string;
  /** `false` for a denial. */
  readonly granted: boolean;
}

declare const store: unique symbol;

/** Where an ACL keeps its entries: `memoryStore()` or `sqlStore(knex)`. */
export interface AclStore {
  /** For the compiler only: a store must come from `memoryStore` or `sqlStore`. */
  readonly [store]: true;
}
