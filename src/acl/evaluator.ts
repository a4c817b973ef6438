import { STORED_EVALUATORS } from '../access/condition/permission';
import { ConfigurationError } from '../errors';
import { ROLE_LISTENERS, type PermissionEvaluator } from '../expression/vocabulary';
import { ignoreRejection, andThen, type MaybePromise } from '../support/maybe-promise';
import { fieldOf } from '../support/inheritance';
import { isRecord } from '../support/options';
import { batched } from './batch';
import { decide } from './decide';
import { createHolders } from './caller-holders';
import { storedIdOf, isName } from './names';
import type { RoleNames } from './role-names';
import type { AclLookup, Holders, ObjectRef, Backend } from './store';

export function createEvaluator(
  backend: Backend,
  identify: (target: unknown) => unknown,
  roleNames: RoleNames,
): PermissionEvaluator<unknown> {
  const { prepareQuery } = backend;
  const holdersOf = createHolders(roleNames, prepareQuery !== undefined);
  // The memory store stays synchronous, so that `check` and templates can use it.
  const read: (object: ObjectRef, permission: string, holder: Holders) => MaybePromise<AclLookup> = prepareQuery
    ? batched(backend)
    : (object, permission, holder) => backend.read([object], permission, holder);

  const evaluator: PermissionEvaluator<unknown> = (query) => {
    const { authentication, permission } = query;
    const { type, id: given } = fieldOf(query, 'type') === undefined ? readTarget(identify(query.target)) : query;
    const id = storedIdOf('hasPermission', given);
    // An id from a URL may be one that no store can hold. It then has no entry.
    if (id === undefined || !isName(type) || !isName(permission)) return false;
    const object = { type, id };
    const grants = (holder: Holders): MaybePromise<boolean> =>
      andThen(read(object, permission, holder), (acls) => decide(object, acls));
    const [holder, withDenyOnly] = holdersOf(authentication);
    return withDenyOnly ? andThen(grants(holder!), (granted) => granted && grants(withDenyOnly)) : grants(holder!);
  };
  ROLE_LISTENERS.set(evaluator, (roles) => roleNames.learn(roles));
  if (prepareQuery) {
    STORED_EVALUATORS.set(evaluator, async (caller, permission) => {
      const estimates = await prepareQuery();
      return holdersOf(caller).map((holder) => ({
        user: holder.user,
        roles: holder.roles,
        ...(estimates?.isBroad(permission, holder) && { broad: true }),
      }));
    });
  }
  return evaluator;
}

function readTarget(object: unknown): { type: string; id: unknown } {
  ignoreRejection(object);
  const type = isRecord(object) && fieldOf(object, 'type');
  if (typeof type === 'string') return { type, id: fieldOf(object as object, 'id') };
  throw new ConfigurationError(
    "hasPermission can't tell the `type` and `id` of its target\n" +
      "  Say how to read them: createAcl({ identify: (target) => ({ type, id }) }). Or write hasPermission(#id, 'document', 'read').",
  );
}
