/** An object, by type and id. The id `7` and the id `'7'` are the same. */
export interface AclObject {
  readonly type: string;
  readonly id: string | number | bigint;
}

/** Whom an entry is for: a user, by `authentication.name`, or everyone with a role. */
export type AclHolder =
  { readonly user: string; readonly role?: never } | { readonly role: string; readonly user?: never };

export interface AclEntry {
  readonly holder: AclHolder;
  readonly permission: string;
  /** `false` for a denial. */
  readonly granted: boolean;
}

declare const store: unique symbol;

/** Where an ACL keeps its entries: `memoryStore()` or `sqlStore(knex)`. */
export interface AclStore {
  readonly [store]: true;
}
