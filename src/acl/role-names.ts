import { ConfigurationError } from '../errors';
import type { Roles } from '../identity/roles';
import { quote, warn } from '../support/log';
import { KnownRoles, type ChangeName } from './known-roles';
import { isName, readName } from './names';
import type { Holders, StoredHolder } from './store';

const DEFAULT_PREFIX = 'ROLE_';
const REWRITE = 'then write the entries of roles again, since some may be stored under another name.';

/** Roles by database, for an ACL that no security object uses, such as one made for a transaction. */
const SHARED = new WeakMap<object, KnownRoles>();

/**
 * Decides under which name a role is stored. A caller matches a role with and without its prefix. Where it can, a
 * change stores the name that it would store with no security object known, and deletes the other spellings. A script
 * that never calls createSecurity can then still revoke the entry.
 */
export class RoleNames {
  readonly #own = new KnownRoles();
  readonly #shared: KnownRoles;
  /** The `rolePrefix` of `createAcl`. */
  readonly #configured: string | undefined;

  constructor(database: object, configured: string | undefined) {
    this.#shared = SHARED.get(database) ?? new KnownRoles();
    SHARED.set(database, this.#shared);
    this.#configured = configured;
  }

  /** What a change takes off a role's name before it stores it. */
  get strippedPrefix(): string {
    return this.#configured ?? DEFAULT_PREFIX;
  }

  get #known(): KnownRoles {
    return this.#own.isEmpty ? this.#shared : this.#own;
  }

  get #prefix(): string | undefined {
    const { prefixes } = this.#known;
    return prefixes.length === 1 ? prefixes[0] : undefined;
  }

  learn(roles: Roles): void {
    if (this.#own.hasSeen(roles)) return;
    const before = this.#own.prefixes;
    if (!this.#own.learn(roles)) return;
    this.#shared.learn(roles);
    if (before.includes(roles.prefix)) return;
    if (this.#configured !== undefined && this.#configured !== roles.prefix) {
      warn(
        `createAcl has the \`rolePrefix\` ${quote(this.#configured)}, and createSecurity has ${quote(roles.prefix)}\n` +
          `  Give both the same one, ${REWRITE}`,
      );
    } else if (this.#configured === undefined && before.length > 0) {
      warn(
        `One ACL serves security objects with the \`rolePrefix\` ${quote(before[0]!)} and ${quote(roles.prefix)}\n` +
          '  It takes a role with and without its prefix for two holders, so spell each role in one way.',
      );
    }
  }

  /** The names that a change to this role's entries writes, and those that it deletes. */
  holderOf(change: ChangeName, role: string): StoredHolder {
    const prefix = this.#prefix;
    const bare = readName(`acl.${change}`, '`role`', withoutPrefix(role, this.strippedPrefix));
    const mayBeWhole = this.#configured === undefined && bare !== role && isName(role);
    const isAmbiguous = mayBeWhole && prefix !== undefined && prefix !== DEFAULT_PREFIX;
    const { names, same } = isAmbiguous
      ? this.#disambiguate(change, role, bare, prefix)
      : { names: [bare], same: [bare] };
    const known = this.#known;
    if (known.isEmpty) known.defer(change, role, () => this.#recheck(change, role, bare));
    else known.warnIfUndeclared(change, known.declares(names[0]!) ? names[0]! : role);
    const spellings = new Set([role, ...same.flatMap((name) => spellingsOf(name, prefix))]);
    return {
      kind: 'role',
      names,
      aliases: [...spellings].filter((name) => isName(name) && !names.includes(name)),
    };
  }

  /** Gives the warnings for a change that was made before any roles were known. */
  #recheck(change: ChangeName, role: string, stored: string): void {
    if (this.holderOf(change, role).names.includes(stored) || change !== 'grant') return;
    this.#known.warnOnce(
      change,
      role,
      () =>
        `stored the role ${quote(role)} as ${quote(stored)}, before the ACL knew the \`rolePrefix\`\n` +
        `  Give createAcl that of createSecurity, ${REWRITE}`,
    );
  }

  /** Under another prefix, `ROLE_x` is ambiguous: it may be a role's full name, or mean `x` as it does by default. */
  #disambiguate(change: ChangeName, role: string, bare: string, prefix: string): { names: string[]; same: string[] } {
    const known = this.#known;
    const isWhole = known.declares(role) || (prefix !== '' && role.startsWith(prefix));
    if (isWhole !== known.declares(bare)) return { names: [isWhole ? role : bare], same: [role, bare] };
    known.warnOnce(
      change,
      role,
      () =>
        `can't tell the role ${quote(role)} from ${quote(bare)}, so a denial of one may hold for the other\n` +
        `  Give createAcl the \`rolePrefix\` ${quote(prefix)}, ${REWRITE}`,
    );
    if (isWhole) return { names: [role], same: [role] };
    return { names: prefix !== '' ? [bare] : change === 'grant' ? [role] : [role, bare], same: [role, bare] };
  }

  /** These roles with `ROLE_` stripped, where the caller lacks that name. A denial may be stored under one. */
  denyOnlyNamesOf(roles: readonly string[], caller: Holders): string[] {
    const prefix = this.strippedPrefix;
    const stripped = roles.filter((role) => role !== prefix && !caller.hasRole(withoutPrefix(role, prefix)));
    if (this.#configured === undefined || stripped.length === 0)
      return stripped.map((role) => withoutPrefix(role, prefix));
    throw new ConfigurationError(
      `The ACL would take the role \`${stripped[0]}\` for \`${withoutPrefix(stripped[0]!, prefix)}\`\n` +
        `  Give createAcl the same \`rolePrefix\` as createSecurity, ${REWRITE}`,
    );
  }

  /** A stored name, as `entries` gives it. */
  displayName(name: string): string {
    return this.#configured === undefined ? withoutPrefix(name, this.#prefix ?? '') || name : name;
  }
}

function withoutPrefix(role: string, prefix: string): string {
  return role.startsWith(prefix) && !role.startsWith(prefix, prefix.length) ? role.slice(prefix.length) : role;
}

function spellingsOf(role: string, prefix: string | undefined): string[] {
  if (prefix === undefined) return [role];
  return role.startsWith(prefix) ? [role, withoutPrefix(role, prefix)] : [role, prefix + role];
}
