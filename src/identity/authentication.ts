import { inspect } from 'node:util';
import { tenantIdOf, type Memberships } from './memberships';
import type { Roles } from './roles';
import type { SignInTime } from './signed-in';

/** The user's type, unless `identify` or a type argument of `createSecurity` gives your own. */
export type AnyUser = Readonly<Record<string, unknown>>;

/** A role, with or without its prefix. */
export type RoleName<Role extends string> =
  Role | `${Uppercase<string>}${Role}` | (Role extends `ROLE_${infer Bare}` ? Bare : never);

/** Who is calling. Serialised or logged, it leaves `principal` out, so it shows no password hash or token. */
export interface Authentication<User = AnyUser, Role extends string = string> {
  /** The name that rules and events know the caller by, or `null` when anonymous. */
  readonly name: string | null;
  /** The application's user object, or `null` when anonymous. */
  readonly principal: User | null;
  /** Roles, with their prefix and those that they include, and all other authorities. */
  readonly authorities: readonly string[];
  /** `false` for an anonymous caller. */
  readonly authenticated: boolean;
  /** Whether the caller has this role, or one that includes it. */
  hasRole(role: RoleName<Role>): boolean;
  /** Whether the caller has exactly this authority, or a role that carries it. */
  hasAuthority(authority: string): boolean;
  /** Whether the caller has this role in that tenant, or one that includes it. A global role doesn't count. */
  hasRoleIn(tenant: TenantId, role: RoleName<Role>): boolean;
  /** Whether one of the caller's roles in that tenant carries this authority. */
  hasAuthorityIn(tenant: TenantId, authority: string): boolean;
}

type TenantId =
  | string
  | number
  | bigint
  | {
      /** An ObjectId's 24 hex digits, which are the tenant's key in `memberships`. */
      toHexString(): string;
    }
  | null
  | undefined;

type Authorities = Iterable<string> & Pick<ReadonlySet<string>, 'has'>;

export interface CallerFacts {
  readonly name: string | null;
  readonly principal: unknown;
  readonly held: Authorities;
  readonly memberships?: Memberships;
  readonly signedInAt?: SignInTime;
}

/** The one implementation of `Authentication`. */
export class Caller implements Authentication<unknown> {
  readonly name: string | null;
  readonly authenticated: boolean;
  readonly #principal: unknown;
  readonly #held: Authorities;
  readonly #memberships: Memberships | undefined;
  readonly #signedInAt: SignInTime;
  readonly #roles: Roles;
  #authorities: readonly string[] | undefined;

  constructor(roles: Roles, { name, principal, held, memberships, signedInAt }: CallerFacts) {
    this.name = name;
    this.authenticated = name !== null;
    this.#principal = principal;
    this.#held = held;
    this.#memberships = memberships;
    this.#signedInAt = signedInAt;
    this.#roles = roles;
    Object.freeze(this);
  }

  static withRoles(caller: Caller, extra: readonly string[]): Caller {
    if (extra.length === 0) return caller;
    const roles = caller.#roles;
    return new Caller(roles, { ...Caller.factsOf(caller), held: roles.expand(extra, caller.authorities) });
  }

  static factsOf(caller: Caller): CallerFacts {
    return {
      name: caller.name,
      principal: caller.#principal,
      held: caller.#held,
      memberships: caller.#memberships,
      signedInAt: caller.#signedInAt,
    };
  }

  static rolesOf(caller: Caller): Roles {
    return caller.#roles;
  }

  get principal(): unknown {
    return this.#principal;
  }

  get authorities(): readonly string[] {
    return (this.#authorities ??= Object.freeze([...this.#held]));
  }

  hasRole(role: string): boolean {
    return typeof role === 'string' && this.#held.has(this.#roles.authorityOf(role));
  }

  hasAuthority(authority: string): boolean {
    return this.#held.has(authority);
  }

  hasRoleIn(tenant: unknown, role: string): boolean {
    return typeof role === 'string' && this.hasAuthorityIn(tenant, this.#roles.authorityOf(role));
  }

  hasAuthorityIn(tenant: unknown, authority: string): boolean {
    const id = tenantIdOf(tenant);
    if (id === undefined || !this.#memberships) return false;
    return this.#memberships.rolesIn(id).some((role) => this.#roles.gives(role, authority));
  }

  toJSON(): object | undefined {
    return { name: this.name, authenticated: this.authenticated, authorities: this.authorities };
  }

  [inspect.custom](): object | undefined {
    return this.toJSON();
  }
}
