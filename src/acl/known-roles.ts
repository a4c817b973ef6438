import type { Roles } from '../identity/roles';
import { quote, warn } from '../support/log';
import { closest } from '../support/suggest';

export type ChangeName = 'grant' | 'deny' | 'revoke';

/** Role names may come from a form, so the warnings and the memory for them are bounded. */
const MAX_WARNINGS = 20;
const MAX_DEFERRED = 1000;

/** The roles of the security objects that use an ACL. It warns of changes that name any other role. */
export class KnownRoles {
  /** Keyed by content, since an app may create the same security object many times. */
  readonly #all = new Map<string, Roles>();
  readonly #seen = new WeakSet<Roles>();
  readonly #deferred = new Map<string, () => void>();
  readonly #warned = new Map<string, Set<string>>();

  get isEmpty(): boolean {
    return this.#all.size === 0;
  }

  get prefixes(): string[] {
    return [...new Set([...this.#all.values()].map(({ prefix }) => prefix))];
  }

  hasSeen(roles: Roles): boolean {
    return this.#seen.has(roles);
  }

  /** Gives `false` if these roles were known already. */
  learn(roles: Roles): boolean {
    this.#seen.add(roles);
    const key = JSON.stringify([roles.prefix, roles.declared]);
    if (this.#all.has(key)) return false;
    this.#all.set(key, roles);
    for (const check of this.#deferred.values()) check();
    this.#deferred.clear();
    return true;
  }

  declares(role: string): boolean {
    return [...this.#all.values()].some((roles) => roles.declared && roles.allows(role));
  }

  /** Postpones the check of a change until some roles are known. */
  defer(change: ChangeName, role: string, check: () => void): void {
    if (this.#deferred.size < MAX_DEFERRED) this.#deferred.set(`${change} ${role}`, check);
  }

  warnIfUndeclared(change: ChangeName, role: string): void {
    const all = [...this.#all.values()];
    if (all.some((roles) => roles.allows(role))) return;
    this.warnOnce(
      change,
      role,
      () => `names the role ${quote(role)}, which is not in \`roles\`${hint(change, role, all)}`,
    );
  }

  warnOnce(change: ChangeName, role: string, problem: () => string): void {
    const warned = this.#warned.get(change) ?? new Set();
    if (warned.has(role) || warned.size >= MAX_WARNINGS) return;
    this.#warned.set(change, warned.add(role));
    const last =
      warned.size === MAX_WARNINGS ? `\n  There will be no more warnings about the roles of acl.${change}.` : '';
    warn(`acl.${change} ${problem()}${last}`);
  }
}

function hint(change: ChangeName, role: string, all: readonly Roles[]): string {
  const prefix = all.find(({ prefix }) => prefix && role.toLowerCase().startsWith(prefix.toLowerCase()))?.prefix ?? '';
  const near = closest(
    role.slice(prefix.length),
    all.flatMap(({ declared }) => declared ?? []),
  );
  if (near === undefined) return '';
  // A revoke may be meant to remove a misspelt entry. Suggesting the real role could get its denial revoked.
  if (change === 'revoke') return `\n  The entries of \`${near}\` stay as they are.`;
  return `\n  Did you mean \`${near}\`? Nothing is ${change === 'deny' ? 'denied' : 'granted'} to that role.`;
}
