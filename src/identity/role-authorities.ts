import { ConfigurationError } from '../errors';
import { isPlainObject } from '../support/inheritance';
import { isStringList, kindOf } from '../support/options';

export type RoleAuthorities<Role extends string = string> = { readonly [Name in Role]?: readonly string[] };

export const USE_ROLE_AUTHORITIES =
  "The hierarchy holds only roles. To give a role an authority, write roleAuthorities: { admin: ['post:read'] }.";

const AUTHORITY = /[:./]|^SCOPE_/;

/** Each pair is a role and the authorities that it carries. */
export function readRoleAuthorities(given: unknown): [string, readonly string[]][] {
  if (!isPlainObject(given))
    throw new ConfigurationError(`\`roleAuthorities\` must be { editor: ['post:write'] }, not ${kindOf(given)}`);
  return Object.entries(given).map(([role, authorities]) => {
    if (isStringList(authorities)) return [role, authorities];
    throw new ConfigurationError(`\`roleAuthorities.${role}\` must be a list of authorities`);
  });
}

/** Whether a pair of the hierarchy reads as in Spring, where the lower name may be any authority. */
export function looksLikeAuthority(higher: string, lower: string, prefix: string): boolean {
  if (prefix === '' || lower.startsWith(prefix)) return false;
  return higher.startsWith(prefix) || (AUTHORITY.test(lower) && !AUTHORITY.test(higher));
}
