import { ConfigurationError } from '../errors';
import { intern } from '../support/intern';
import { quote, warn } from '../support/log';
import { suggest } from '../support/suggest';
import { findCycle, readHierarchy } from './hierarchy';
import { looksLikeAuthority, readRoleAuthorities, USE_ROLE_AUTHORITIES } from './role-authorities';

/** The roles of one security object: their prefix, their hierarchy, what they carry and, if declared, their names. */
export class Roles {
  readonly prefix: string;
  /** Without the prefix. `undefined` when any role is allowed. */
  readonly declared: readonly string[] | undefined;
  /** The authorities that `roleAuthorities` names. */
  readonly carried = new Set<string>();
  readonly #declared: ReadonlySet<string> | undefined;
  /** The lower names of the hierarchy, as written, unless they are known to be meant as roles. */
  readonly maybeAuthorities = new Set<string>();
  /** By a role's authority: the roles that it includes, and the authorities that it carries. */
  readonly #gives = new Map<string, string[]>();
  /** The same edges, the other way round. */
  readonly #givenBy = new Map<string, string[]>();
  /** By an authority that has been asked for: all that give it, also through others. */
  readonly #givers = new Map<string, ReadonlySet<string>>();
  /** Each known role's authority, so that requests don't build and hash the same strings again. */
  readonly #authorities = new Map<string, string>();

  constructor(prefix: string, declared: readonly string[] | undefined, hierarchy: unknown, authorities?: unknown) {
    this.prefix = prefix;
    this.#declared = declared && new Set(declared.map((role) => this.nameOf(role)));
    this.declared = this.#declared && [...this.#declared];
    this.declared?.forEach((role) => this.#learn(role));
    if (hierarchy !== undefined) this.#addHierarchy(readHierarchy(hierarchy));
    if (authorities !== undefined) this.#addAuthorities(readRoleAuthorities(authorities));
  }

  #addHierarchy(pairs: readonly [string, string][]): void {
    const inSpring = pairs.find(([higher, lower]) => looksLikeAuthority(higher, lower, this.prefix))?.[1];
    for (const [higher, lower] of pairs) {
      for (const role of [higher, lower])
        this.#require('roleHierarchy', role, role === inSpring ? USE_ROLE_AUTHORITIES : undefined);
      this.#give(higher, this.authorityOf(lower));
      if (!this.declared && !lower.startsWith(this.prefix)) this.maybeAuthorities.add(lower);
    }
    const cycle = findCycle(this.#gives)?.map((role) => this.nameOf(role));
    if (cycle) throw new ConfigurationError(`\`roleHierarchy\` has a cycle: ${cycle.join(' > ')}`);
    if (inSpring !== undefined && !this.declared)
      warn(`\`roleHierarchy\` makes ${quote(inSpring)} a role, which hasAuthority won't find. ${USE_ROLE_AUTHORITIES}`);
  }

  #addAuthorities(pairs: readonly [string, readonly string[]][]): void {
    for (const [role] of pairs) this.#require('roleAuthorities', role);
    for (const [role, authorities] of pairs) {
      for (const authority of authorities) {
        if (this.prefix === '' ? this.#authorities.has(authority) : authority.startsWith(this.prefix)) {
          throw new ConfigurationError(
            `\`roleAuthorities.${role}\` names the role \`${authority}\`. One role includes another by \`roleHierarchy\`.`,
          );
        }
        this.carried.add(authority);
        this.#give(role, intern(authority));
      }
    }
  }

  #require(option: string, role: string, fix?: string): void {
    if (this.allows(role)) return this.#learn(role);
    throw new ConfigurationError(
      `\`${option}\` names \`${role}\`, which is not in \`roles\`. ${fix ?? suggest(role, this.declared ?? [])}`,
    );
  }

  #give(role: string, authority: string): void {
    const key = this.authorityOf(role);
    if (!this.#gives.get(key)?.push(authority)) this.#gives.set(key, [authority]);
    if (!this.#givenBy.get(authority)?.push(key)) this.#givenBy.set(authority, [key]);
  }

  #learn(role: string): void {
    this.#authorities.set(role, intern(this.authorityOf(role)));
  }

  /** The declared roles or, without a list, those in the hierarchy and in `roleAuthorities`. */
  get known(): readonly string[] {
    if (this.declared) return this.declared;
    const all = new Set([...[...this.#gives].flat(2), ...this.#authorities.values()]);
    return [...all].flatMap((authority) => (this.carried.has(authority) ? [] : this.nameOf(authority)));
  }

  authorityOf(role: string): string {
    return this.#authorities.get(role) ?? (role.startsWith(this.prefix) ? role : this.prefix + role);
  }

  nameOf(role: string): string {
    return role.startsWith(this.prefix) ? role.slice(this.prefix.length) : role;
  }

  allows(role: string): boolean {
    return this.#declared?.has(this.nameOf(role)) ?? true;
  }

  /** Whether whoever has this role has that authority, which may be another role's. */
  gives(role: string, authority: string): boolean {
    const own = this.authorityOf(role);
    if (!this.#givenBy.has(authority)) return own === authority;
    let givers = this.#givers.get(authority);
    if (!givers) this.#givers.set(authority, (givers = addReachable(new Set([authority]), this.#givenBy)));
    return givers.has(own);
  }

  /** These authorities and roles, with all that the roles include and carry. */
  expand(roles: readonly string[], authorities: readonly string[]): Set<string> {
    const held = new Set(authorities);
    for (const role of roles) held.add(this.authorityOf(role));
    return addReachable(held, this.#gives);
  }
}

function addReachable(names: Set<string>, edges: ReadonlyMap<string, readonly string[]>): Set<string> {
  // A Set's iterator also visits what is added on the way.
  if (edges.size > 0) for (const name of names) edges.get(name)?.forEach((next) => names.add(next));
  return names;
}
