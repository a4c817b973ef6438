import { ConfigurationError, TrigateError } from '../errors';
import type { PermissionEvaluator } from '../expression/vocabulary';
import { quote } from '../support/log';
import { checkOptions, kindOf } from '../support/options';
import { createEvaluator } from './evaluator';
import { readHolder, readObject, readPermissions } from './names';
import { STORAGES, type Ref, type StoredEntry } from './store';
import type { AclEntry, AclHolder, AclObject, AclStore } from './types';

export interface AclOptions {
  readonly store: AclStore;
  /** Reads the target of `hasPermission(target, …)`. The default takes its `type` and `id`. */
  readonly identify?: (target: never) => AclObject;
  /** The `rolePrefix` of `createSecurity`, if you set one. */
  readonly rolePrefix?: string;
}

type Change = (object: AclObject, holder: AclHolder, permissions: string | readonly string[]) => Promise<void>;

/** Grants on single objects. Its members check no caller: guard the code that uses them. */
export interface Acl {
  /** For `createSecurity({ permissionEvaluator })`. */
  readonly permissionEvaluator: PermissionEvaluator<unknown>;
  /** A holder has one entry for a permission on an object, so this replaces the holder's denial. */
  readonly grant: Change;
  readonly deny: Change;
  /** Deletes the holder's grant or denial. What a role or a parent gives is then in force. */
  readonly revoke: Change;
  /** `null` ends inheritance. It rejects with `ERR_ACL_CYCLE` if the object would be its own ancestor. */
  readonly setParent: (object: AclObject, parent: AclObject | null) => Promise<void>;
  /** Forgets an object's entries and its parent. Its children keep their own entries, and inherit nothing. */
  readonly remove: (object: AclObject) => Promise<void>;
  /** The object's own entries. */
  readonly entries: (object: AclObject) => Promise<AclEntry[]>;
}

/**
 * @example
 * const acl = createAcl({ store: sqlStore(knex) });
 * const security = createSecurity({ permissionEvaluator: acl.permissionEvaluator });
 * await acl.grant({ type: 'document', id: 7 }, { user: 'cleo' }, ['read', 'write']);
 */
export function createAcl(options: AclOptions): Acl {
  checkOptions('createAcl', options, { store: 'an object', identify: 'a function', rolePrefix: 'anything' }, ['store']);
  const { store, identify = (target: unknown) => target, rolePrefix = 'ROLE_' } = options;
  const storage = STORAGES.get(store);
  if (!storage) throw new ConfigurationError('createAcl: `store` must come from memoryStore() or sqlStore(knex)');
  if (typeof rolePrefix !== 'string') {
    throw new ConfigurationError(`createAcl: \`rolePrefix\` must be a string, not ${kindOf(rolePrefix)}`);
  }
  const change =
    (owner: string, granted: boolean | undefined): Change =>
    async (object, holder, permissions) =>
      storage.write(
        readObject(owner, object),
        readHolder(owner, holder, rolePrefix),
        readPermissions(owner, permissions),
        granted,
      );

  return Object.freeze<Acl>({
    permissionEvaluator: createEvaluator(storage, identify as (target: unknown) => unknown, rolePrefix),
    grant: change('acl.grant', true),
    deny: change('acl.deny', false),
    revoke: change('acl.revoke', undefined),
    async setParent(object, parent) {
      const child = readObject('acl.setParent', object);
      const above = parent === null ? undefined : readObject('acl.setParent', parent);
      if (await storage.setParent(child, above)) return;
      throw new TrigateError(
        'ERR_ACL_CYCLE',
        `${label(child)} can't inherit from ${label(above!)}: it would be its own ancestor`,
      );
    },
    remove: async (object) => storage.remove(readObject('acl.remove', object)),
    entries: async (object) => (await storage.entries(readObject('acl.entries', object))).sort(inOrder).map(toEntry),
  });
}

function label({ type, id }: Ref): string {
  return quote(`${type} ${id}`);
}

function inOrder(a: StoredEntry, b: StoredEntry): number {
  const key = ({ kind, name, permission }: StoredEntry): string => [kind, name, permission].join('\0');
  return key(a) < key(b) ? -1 : 1;
}

function toEntry({ kind, name, permission, granted }: StoredEntry): AclEntry {
  return { holder: kind === 'user' ? { user: name } : { role: name }, permission, granted };
}
