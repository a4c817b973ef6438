import { fieldOf } from '../support/inheritance';
import type { CompleteIdentity } from './identify';

/** A token that has a `sub` is named by it, whatever its `username` claim. Its `scope` or `scp` become `SCOPE_` authorities. */
export function identifyToken(
  claims: object,
  identify: (claims: object, name?: string) => CompleteIdentity,
): CompleteIdentity {
  const sub = fieldOf(claims, 'sub');
  const identity = identify(
    claims,
    typeof sub === 'string' ? sub : Number.isSafeInteger(sub) ? String(sub) : undefined,
  );
  const scope = fieldOf(claims, 'scope') ?? fieldOf(claims, 'scp');
  const scopes: unknown[] = typeof scope === 'string' ? scope.split(' ') : Array.isArray(scope) ? scope : [];
  const granted = scopes.flatMap((name) => (typeof name === 'string' && name !== '' ? [`SCOPE_${name}`] : []));
  return { ...identity, authorities: [...identity.authorities, ...granted] };
}
