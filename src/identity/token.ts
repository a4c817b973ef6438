import { fieldOf } from '../support/inheritance';
import { withMembershipsOf, type CompleteIdentity } from './identify';

/** With `name`, that is the identity's name, and `warning` is logged if the app's `identify` gives another. */
export type Identify = (user: object, name?: string, warning?: string) => CompleteIdentity;

const IGNORED_NAME =
  "the name from `identify` is ignored for a token, whose caller is named by `sub` and owns what a user of that name owns. Set bearerJwt's `name` or `user`. For `req.auth`, give fromRequest() a user of your own.";

/** A token that has a `sub` is named by it, whatever its `username` claim. */
export function identifyToken(claims: object, identify: Identify): CompleteIdentity {
  return withScopes(identify(claims, subOf(claims), IGNORED_NAME), claims);
}

export function subOf(claims: object): string | undefined {
  const sub = fieldOf(claims, 'sub');
  return typeof sub === 'string' ? sub : Number.isSafeInteger(sub) ? String(sub) : undefined;
}

/** A token's `scope` or `scp` become `SCOPE_` authorities. */
export function withScopes(identity: CompleteIdentity, claims: object): CompleteIdentity {
  const scope = fieldOf(claims, 'scope') ?? fieldOf(claims, 'scp');
  const scopes: unknown[] = typeof scope === 'string' ? scope.split(' ') : Array.isArray(scope) ? scope : [];
  const authorities = [...identity.authorities];
  for (const name of scopes) if (typeof name === 'string' && name !== '') authorities.push(`SCOPE_${name}`);
  return withMembershipsOf(identity, { name: identity.name, roles: identity.roles, authorities });
}

/** When a token's user proved who they are. `iat` is no sign of that, since a refresh renews it. */
export function authTimeOf(claims: object): Date | null {
  const seconds = fieldOf(claims, 'auth_time');
  return typeof seconds === 'number' ? new Date(seconds * 1000) : null;
}
