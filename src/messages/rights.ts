import { Caller } from '../identity/authentication';

/** What a socket's user had at one time. It is stored in recovery sessions: see docs/stored-formats.md. */
export interface Rights {
  readonly name: string | null;
  readonly authorities: readonly string[];
  /** Each tenant with its roles, if there are any. */
  readonly memberships?: readonly (readonly [tenant: string, roles: readonly string[]])[];
}

/** A copy, since the app may take a membership out of the very object that it gave. */
export function rightsOf(caller: Caller): Rights {
  const { name, held, memberships: all } = Caller.factsOf(caller);
  const authorities = [...held];
  const memberships = unlessUnreadable(() => all?.tenants())?.map(
    (tenant) => [tenant, [...(unlessUnreadable(() => all!.rolesIn(tenant)) ?? [])]] as const,
  );
  return memberships?.length ? { name, authorities, memberships } : { name, authorities };
}

/** Whether `now` is the same user, with every authority of before, and every role in a tenant. */
export function keepsRights({ name, authorities, memberships = [] }: Rights, now: Caller): boolean {
  return (
    name === now.name &&
    authorities.every((authority) => now.hasAuthority(authority)) &&
    memberships.every(([tenant, roles]) => roles.every((role) => unlessUnreadable(() => now.hasRoleIn(tenant, role))))
  );
}

/** Memberships that can't be read grant nothing, and the rule that asks for them reports why. */
function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
