import { ConfigurationError, TrigateError } from '../errors';
import type { PermissionEvaluator } from '../expression/vocabulary';
import { quote } from '../support/log';
import { checkOptions, kindOf } from '../support/options';
import { createEvaluator } from './evaluator';
import type { ChangeName } from './known-roles';
import { readHolder, readObject, readPermissions } from './names';
import { RoleNames } from './role-names';
import { BACKENDS, type ObjectRef, type StoredEntry } from './store';
import type { AclEntry, AclHolder, AclObject, AclStore } from './types';

/** Where an ACL keeps its entries, and how it names objects and roles. */
export interface AclOptions {
  /** Where the entries are kept: `memoryStore()` or `sqlStore(knex)`. */
  readonly store: AclStore;
  /** Reads the target of `hasPermission(target, …)`. The default takes its `type` and `id`. */
  readonly identify?: (target: never) => AclObject;
  /** The `rolePrefix` of `createSecurity`. The ACL learns it from there, if this process calls it. */
  readonly rolePrefix?: string;
}

type Change = (object: AclObject, holder: AclHolder, permissions: string | readonly string[]) => Promise<void>;

/** Grants on single objects. Its members check no caller: guard the code that uses them. */
export interface Acl {
  /** Answers `hasPermission` from these entries. Give it to `createSecurity({ permissionEvaluator })`. */
  readonly permissionEvaluator: PermissionEvaluator<unknown>;
  /** Gives a user or a role one permission on an object, or a list. It replaces the holder's denial of it. */
  readonly grant: Change;
  /** Refuses a user or a role a permission on an object, whatever a parent grants. It replaces the holder's grant. */
  readonly deny: Change;
  /** Deletes the holder's grant or denial. What a role or a parent gives is then in force. */
  readonly revoke: Change;
  /** Makes an object inherit its parent's entries. `null` ends that. A cycle rejects with `ERR_ACL_CYCLE`. */
  readonly setParent: (object: AclObject, parent: AclObject | null) => Promise<void>;
  /** Forgets an object's entries and its parent. Its children keep their own entries, and inherit nothing. */
  readonly remove: (object: AclObject) => Promise<void>;
  /** The object's own grants and denials, without those that it inherits. */
  readonly entries: (object: AclObject) => Promise<AclEntry[]>;
}

/**
 * Keeps who may do what with each object, and answers `hasPermission`. With no entry, the answer is no.
 *
 * @example
 * const acl = createAcl({ store: sqlStore(knex) });
 * const security = createSecurity({ permissionEvaluator: acl.permissionEvaluator });
 * await acl.grant({ type: 'document', id: 7 }, { user: 'cleo' }, ['read', 'write']);
 */
export function createAcl(options: AclOptions): Acl {
  checkOptions('createAcl', options, { store: 'an object', identify: 'a function', rolePrefix: 'anything' }, ['store']);
  const { store, identify = (target: unknown) => target, rolePrefix } = options;
  const backend = BACKENDS.get(store);
  if (!backend) throw new ConfigurationError('createAcl: `store` must come from memoryStore() or sqlStore(knex)');
  if (rolePrefix !== undefined && typeof rolePrefix !== 'string') {
    throw new ConfigurationError(`createAcl: \`rolePrefix\` must be a string, not ${kindOf(rolePrefix)}`);
  }
  const roleNames = new RoleNames(backend.database, rolePrefix);
  const change =
    (name: ChangeName, granted: boolean | undefined): Change =>
    async (object, holder, permissions) =>
      backend.write(
        readObject(`acl.${name}`, object),
        readHolder(`acl.${name}`, holder, (role) => roleNames.holderOf(name, role)),
        readPermissions(`acl.${name}`, permissions),
        granted,
      );

  return Object.freeze<Acl>({
    permissionEvaluator: createEvaluator(backend, identify as (target: unknown) => unknown, roleNames),
    grant: change('grant', true),
    deny: change('deny', false),
    revoke: change('revoke', undefined),
    async setParent(object, parent) {
      const child = readObject('acl.setParent', object);
      const above = parent === null ? undefined : readObject('acl.setParent', parent);
      if (await backend.setParent(child, above)) return;
      throw new TrigateError(
        'ERR_ACL_CYCLE',
        `${label(child)} can't inherit from ${label(above!)}: it would be its own ancestor`,
      );
    },
    remove: async (object) => backend.remove(readObject('acl.remove', object)),
    entries: async (object) =>
      (await backend.entries(readObject('acl.entries', object)))
        .map((entry) => (entry.kind === 'role' ? { ...entry, name: roleNames.displayName(entry.name) } : entry))
        .sort(inOrder)
        .map(toEntry),
  });
}

function label({ type, id }: ObjectRef): string {
  return quote(`${type} ${id}`);
}

function inOrder(a: StoredEntry, b: StoredEntry): number {
  const key = ({ kind, name, permission }: StoredEntry): string => [kind, name, permission].join('\0');
  return key(a) < key(b) ? -1 : 1;
}

function toEntry({ kind, name, permission, granted }: StoredEntry): AclEntry {
  return { holder: kind === 'user' ? { user: name } : { role: name }, permission, granted };
}
