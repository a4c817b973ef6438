import { types } from 'node:util';
import { isPlainObject } from '../support/inheritance';
import { ignoreRejection } from '../support/maybe-promise';
import { kindOf } from '../support/options';
import { isObjectId, readNames, UnreadableUserError, type Identity } from './identify';

const FORM = "Give { acme: ['owner'] }, or a Map whose keys are strings or integers.";
const INTEGER = /^(?:0|-?[1-9]\d*)$/;

/** A tenant's id as text, so that 7 and '7' are one. `undefined` for a value that is no id. */
export function tenantIdOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  // A larger number has been rounded, maybe to another tenant's id.
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? String(value) : undefined;
  if (typeof value === 'bigint') return String(value);
  return isObjectId(value) ? value.toHexString() : undefined;
}

/**
 * A caller's roles in each tenant. They are read from the identity at the first question, and never copied, so their
 * number costs nothing.
 */
export class Memberships {
  #all: ReadonlyMap<unknown, unknown> | Readonly<Record<string, unknown>> | undefined;

  constructor(private readonly identity: Pick<Identity, 'memberships'>) {}

  rolesIn(tenant: string): readonly string[] {
    // `row.orgId ?? ''` must not make one tenant of all that have none.
    if (tenant === '') return [];
    const all = this.#read();
    if (!types.isMap(all)) return Object.hasOwn(all, tenant) ? readRoles(Reflect.get(all, tenant)) : [];
    const roles = readRoles(all.get(tenant));
    if (!INTEGER.test(tenant)) return roles;
    const asNumber = Number.isSafeInteger(Number(tenant)) ? all.get(Number(tenant)) : undefined;
    return roles.concat(readRoles(asNumber), readRoles(all.get(BigInt(tenant))));
  }

  tenants(): string[] {
    const all = this.#read();
    return types.isMap(all) ? [...new Set(Array.from(all.keys(), readKey))] : Object.keys(all);
  }

  #read(): ReadonlyMap<unknown, unknown> | Readonly<Record<string, unknown>> {
    if (this.#all) return this.#all;
    const all: unknown = this.identity.memberships ?? {};
    if (types.isMap(all)) {
      // No lookup would find a key that is an object. The first key stands for all.
      if (all.size > 0) readKey(all.keys().next().value);
    } else if (!isPlainObject(all)) {
      ignoreRejection(all);
      throw new UnreadableUserError(`\`memberships\` from \`identify\` can't be ${kindOf(all)}\n  ${FORM}`);
    }
    return (this.#all = all);
  }
}

function readKey(key: unknown): string {
  if (typeof key === 'string' || typeof key === 'bigint' || Number.isSafeInteger(key)) return String(key);
  throw new UnreadableUserError(
    `A key of \`memberships\` is ${kindOf(key)}\n  ${FORM} For an ObjectId, use String(id).`,
  );
}

function readRoles(roles: unknown): readonly string[] {
  return readNames(roles, 'roles in a tenant', FORM);
}
