import { Caller, type Authentication } from '../identity/authentication';
import { isName } from './names';
import type { RoleNames } from './role-names';
import type { Holders } from './store';

/**
 * Gives the caller's name, and every role name for which `hasRole` is true. If the caller has deny-only names, a second
 * item adds them. Both items must be granted, so an entry under such a name can deny but never grant.
 */
export function createHolders(
  roleNames: RoleNames,
  isBatched: boolean,
): (caller: Authentication<unknown>) => readonly Holders[] {
  const known = new WeakMap<object, Holders[]>();
  return (caller) => {
    // Only a batch needs the same holders each time. To remember these would cost more than to make them again.
    if (!isBatched && caller instanceof Caller && hasUsualPrefix(caller, roleNames))
      return holdersOf(caller, roleNames);
    let holders = known.get(caller);
    if (!holders) known.set(caller, (holders = holdersOf(caller, roleNames)));
    return holders;
  };
}

function holdersOf(caller: Authentication<unknown>, roleNames: RoleNames): Holders[] {
  const user = isName(caller.name) ? caller.name : null;
  const withDenyOnly = (own: Holders, candidates: readonly string[]): Holders[] => {
    const denyOnly = roleNames.denyOnlyNamesOf(candidates, own);
    return denyOnly.length === 0 ? [own] : [own, listed(user, [...own.roles, ...denyOnly])];
  };
  if (!(caller instanceof Caller)) {
    const own = listed(user, rolesBySuffix(caller));
    return withDenyOnly(own, own.roles);
  }
  // If the app's evaluator wraps ours, createSecurity could not pass us its roles.
  roleNames.learn(Caller.rolesOf(caller));
  const own = new OwnHolders(user, caller);
  if (hasUsualPrefix(caller, roleNames)) return [own];
  const suspects = caller.authorities.filter((authority) => authority.includes(roleNames.strippedPrefix));
  return withDenyOnly(own, rolesAmong(suspects, Caller.rolesOf(caller).prefix));
}

/** A caller has each role without its own prefix too, so only another prefix leaves deny-only names. */
function hasUsualPrefix(caller: Caller, roleNames: RoleNames): boolean {
  return Caller.rolesOf(caller).prefix === roleNames.strippedPrefix;
}

class OwnHolders implements Holders {
  #roles: readonly string[] | undefined;

  constructor(
    readonly user: string | null,
    private readonly caller: Caller,
  ) {}

  get roles(): readonly string[] {
    return (this.#roles ??= Object.freeze(rolesAmong(this.caller.authorities, Caller.rolesOf(this.caller).prefix)));
  }

  hasRole(name: string): boolean {
    return this.caller.hasRole(name);
  }
}

function listed(user: string | null, roles: string[]): Holders {
  const names = new Set(roles);
  return { user, roles: Object.freeze(roles), hasRole: (name) => names.has(name) };
}

/** `hasRole` adds the prefix to a name unless it is there already, so a role has one or two names. */
function rolesAmong(authorities: readonly string[], prefix: string): string[] {
  const names: string[] = [];
  for (const authority of authorities) {
    if (!authority.startsWith(prefix)) continue;
    names.push(authority);
    if (!authority.startsWith(prefix, prefix.length)) names.push(authority.slice(prefix.length));
  }
  return names.filter(isName);
}

/** For an `Authentication` that the app made, whose prefix we don't know. A role's name is a suffix of its authority. */
function rolesBySuffix(caller: Authentication<unknown>): string[] {
  const endings = caller.authorities.flatMap((name) => Array.from(name.split(''), (_, at) => name.slice(at)));
  return [...new Set(endings.filter((name) => caller.hasRole(name) && isName(name)))];
}
