import type { Holder } from '../access/condition/permission';
import { ConfigurationError } from '../errors';
import type { Authentication } from '../identity/authentication';
import { isName, storedRole } from './names';

/** Gives a caller's name, and every name for which `hasRole` is true. */
export function createHolders(rolePrefix: string): (caller: Authentication<unknown>) => Holder {
  const holders = new WeakMap<object, Holder>();
  return (caller) => {
    let holder = holders.get(caller);
    if (!holder) {
      holder = { user: isName(caller.name) ? caller.name : null, roles: Object.freeze(rolesOf(caller, rolePrefix)) };
      holders.set(caller, holder);
    }
    return holder;
  };
}

function rolesOf(caller: Authentication<unknown>, rolePrefix: string): string[] {
  // A role's name is an ending of its authority. Asking the caller means that no prefix can be assumed wrongly.
  const endings = caller.authorities.flatMap((name) => Array.from(name.split(''), (_, at) => name.slice(at)));
  const roles = [...new Set(endings.filter((name) => caller.hasRole(name) && isName(name)))];
  // Such a role's entries are stored under a name that the caller doesn't have, so its denials would be missed.
  const lost = roles.find((role) => role !== rolePrefix && !caller.hasRole(storedRole(role, rolePrefix)));
  if (lost === undefined) return roles;
  throw new ConfigurationError(
    `The ACL would take the role \`${lost}\` for \`${storedRole(lost, rolePrefix)}\`\n` +
      '  Give createAcl the same `rolePrefix` as createSecurity.',
  );
}
