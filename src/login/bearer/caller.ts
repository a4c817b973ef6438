import { ConfigurationError } from '../../errors';
import { withMemberships, withMembershipsOf, type CompleteIdentity } from '../../identity/identify';
import { identifyToken, subOf, withScopes, type Identify } from '../../identity/token';
import { lazy } from '../../support/lazy';
import { warn } from '../../support/log';
import { ignoreRejection, type MaybePromise } from '../../support/maybe-promise';
import { isRecord, kindOf } from '../../support/options';
import { isEnabled } from '../users';
import type { AnyClaims, Invalid } from './jwt';
import type { BearerJwtOptions } from './options';

interface TokenCaller {
  readonly user: object;
  readonly identity: CompleteIdentity;
}

const NO_SUB = new Error('no sub claim');

/** Makes a caller of verified claims. */
export function callerReader(
  options: BearerJwtOptions,
): (claims: AnyClaims, identify: Identify) => MaybePromise<TokenCaller | Invalid> {
  const { name: nameOf, user: findUser } = options;
  const mapClaims = claimsMapper(options);
  let hasAskedIdentify = false;

  function bySub(claims: AnyClaims, sub: string, identify: Identify): CompleteIdentity {
    if (!mapClaims) return identifyToken(claims, identify);
    if (!hasAskedIdentify) {
      hasAskedIdentify = true;
      try {
        // Only for its warning, if `identify` would give another name.
        identifyToken(claims, identify);
      } catch {
        // Beside mappers, `identify` need not be able to read claims.
      }
    }
    return mapped(claims, sub, identify);
  }

  /** The mappers say nothing of tenants, so `identify` is asked if a rule wants those. */
  function mapped(claims: AnyClaims, name: string, identify: Identify): CompleteIdentity {
    const identity = withScopes({ name, ...mapClaims!(claims) }, claims);
    return withMemberships(identity, () => identify(claims, name).memberships);
  }

  async function byUser(
    claims: AnyClaims,
    name: string | undefined,
    identify: Identify,
  ): Promise<TokenCaller | Invalid> {
    let user: unknown;
    try {
      user = await findUser!(subOf(claims) ? claims : withoutSub(claims));
    } catch (error) {
      if (error === NO_SUB) return { reason: NO_SUB.message };
      throw error;
    }
    if (user === null || user === undefined || user === false) return { reason: 'unknown user' };
    if (!isRecord(user))
      throw new ConfigurationError(`bearerJwt: \`user\` must give one user or null, not ${kindOf(user)}`);
    if (!isEnabled(user)) return { reason: 'disabled' };
    const own = identify(user, name);
    const identity = mapClaims ? withMembershipsOf(own, { name: own.name, ...mapClaims(claims) }) : own;
    return { user, identity: withScopes(identity, claims) };
  }

  return (claims, identify) => {
    const name = nameOf && usableName(nameOf(claims), claims);
    if (nameOf && name === undefined) return { reason: 'no usable name' };
    if (findUser) return byUser(claims, name, identify);
    if (name !== undefined) {
      const identity = mapClaims ? mapped(claims, name, identify) : withScopes(identify(claims, name), claims);
      return { user: claims, identity };
    }
    const sub = subOf(claims);
    return sub ? { user: claims, identity: bySub(claims, sub, identify) } : { reason: NO_SUB.message };
  };
}

/** A lookup may go by another claim. One that goes by a missing `sub` must not run: ORMs read `undefined` as any row. */
function withoutSub(claims: AnyClaims): AnyClaims {
  const get = (): never => {
    throw NO_SUB;
  };
  return Object.defineProperty({ ...claims }, 'sub', { enumerable: false, get });
}

/** `'idp:' + claims.email` is a string even without that claim, and all such tokens would share the name. */
function usableName(name: unknown, claims: AnyClaims): string | undefined {
  if (Number.isSafeInteger(name)) return String(name);
  ignoreRejection(name);
  if (typeof name !== 'string' || /(?:^|[:|])\s*$/.test(name)) return undefined;
  // A claim such as `jo.null@example.com` has the word by right.
  const rest = Object.values(claims)
    .filter(
      (claim): claim is string => typeof claim === 'string' && /.(?:null|undefined)|(?:null|undefined)./i.test(claim),
    )
    .reduce((text, claim) => text.replaceAll(claim, ' '), name);
  if (/undefined|\[object Object\]/i.test(rest)) return undefined;
  const mayBeNull = name === 'null' || /[:,[]null\b/.test(JSON.stringify(claims));
  return mayBeNull && /null(?![a-z])/.test(rest) ? undefined : name;
}

function claimsMapper({ roles, authorities }: BearerJwtOptions) {
  if (!roles && !authorities) return undefined;
  const [readRoles, readAuthorities] = [namesReader('roles'), namesReader('authorities')];
  return (claims: AnyClaims): Omit<CompleteIdentity, 'name'> => ({
    roles: readRoles(roles?.(claims)),
    authorities: readAuthorities(authorities?.(claims)),
  });
}

function namesReader(option: string): (names: unknown) => readonly string[] {
  const warnOnce = lazy(() => {
    warn(
      `bearerJwt: \`${option}\` gave a string with a space or comma, which counts as one name. Split it if it is a list.`,
    );
    return true;
  });
  return (names) => {
    if (names === undefined || names === null || names === '') return [];
    if (Array.isArray(names) && names.every((name) => typeof name === 'string')) return names;
    // Some issuers send a list of one as a string.
    if (typeof names === 'string') {
      if (/[\s,]/.test(names)) warnOnce();
      return [names];
    }
    ignoreRejection(names);
    throw new ConfigurationError(
      `bearerJwt: \`${option}\` must return a list of strings or one string, not ${kindOf(names)}`,
    );
  };
}
