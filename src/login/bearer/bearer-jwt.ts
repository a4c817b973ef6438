import type { HttpRequest } from '../../http-request';
import { authTimeOf } from '../../identity/token';
import { VERIFYING, type ChainContext } from '../../request/authenticate';
import { IGNORED_TOKENS } from '../../request/challenges';
import { AuthenticationError, type Mechanism, type SignIn } from '../../request/mechanism';
import { andThen, toMaybePromise, type MaybePromise } from '../../support/maybe-promise';
import { realmParameter } from '../auth-header';
import { callerReader } from './caller';
import { findToken } from './find-token';
import { headerOf, type AnyClaims, type Invalid, type Jwt } from './jwt';
import { KnownTokens } from './known-tokens';
import { readBearerOptions, type BearerJwtOptions } from './options';
import { READERS, REFUSED_BY, routeToken, type TokenReader } from './routing';
import { tokenVerifier } from './verify';

const MAX_DATE = 8.64e15;

/** These say that a token may be meant for another mechanism. Any other reason is a verdict on it. */
const MISMATCHES = ['wrong algorithm', 'unknown key', 'wrong signature', 'wrong audience'];

/**
 * Takes a JWT from `Authorization: Bearer`, by RFC 6750. Its claims become the principal. Without a key, it finds
 * the issuer's keys by OpenID discovery, and `algorithms` may be left out.
 *
 * @example bearerJwt({ issuer: 'https://id.example.com', audience: 'bank-api' })
 */
export function bearerJwt<Claims = AnyClaims>(
  options:
    | BearerJwtOptions<Claims>
    | (Omit<BearerJwtOptions<Claims>, 'algorithms' | 'secret' | 'publicKey' | 'jwksUri'> & {
        /**
         * The `iss` that a token must have, or a list. Keys are found through its `/.well-known/openid-configuration`.
         */
        readonly issuer: string | readonly string[];
      }),
): Mechanism {
  const settings = readBearerOptions(options as BearerJwtOptions);
  const { issuer, validate, cookie, ignoreInvalid = false, clockTolerance = 0 } = settings;
  const known = new KnownTokens();
  const verify = tokenVerifier(settings, known);
  const readCaller = callerReader(settings);
  const realm = settings.realm === undefined ? [] : [realmParameter('bearerJwt', settings.realm)];
  const challenge = (...parameters: string[]): string => `Bearer ${[...realm, ...parameters].join(', ')}`.trimEnd();
  const forbiddenChallenge = challenge('error="insufficient_scope"');
  const reader: TokenReader = {
    issuers: issuer === undefined ? undefined : [issuer].flat(),
    ignoreInvalid,
    tokenOf: (request) => findToken(request, cookie),
  };

  function signIn(token: Jwt, ambient: boolean, { identify }: ChainContext): MaybePromise<SignIn | Invalid> {
    return andThen(verify(token), (verification) => {
      if ('reason' in verification) return verification;
      const { claims } = verification;
      const expiresAt = new Date(Math.min(((claims.exp as number) + clockTolerance) * 1000, MAX_DATE));
      const signedInAt = authTimeOf(claims);
      const caller = andThen(
        validate ? toMaybePromise(validate(claims, headerOf(token.text)!)) : true,
        (verdict: unknown) => (verdict === true ? readCaller(claims, identify) : { reason: 'refused by validate' }),
      );
      return andThen(caller, (found): SignIn | Invalid =>
        'reason' in found
          ? Object.assign({ isVerified: true }, found)
          : { user: found.user, identity: found.identity, expiresAt, signedInAt, ambient, forbiddenChallenge },
      );
    });
  }

  function authenticate(request: HttpRequest, context: ChainContext): MaybePromise<SignIn | null> {
    const sent = findToken(request, cookie);
    if (!sent) return null;
    const { text, inCookie } = sent;
    const token = known.decode(text);
    const route = routeToken(reader, context.mechanisms ?? [], request, text);

    function refuse(reason: string): null {
      context.emit('loginFailed', null, reason);
      const message = `The token is not valid: ${reason}`;
      const invalid = challenge('error="invalid_token"', `error_description="${message}"`);
      // A browser goes on sending a stale cookie, and must still reach the page at which it gets a new one.
      if (!ignoreInvalid && !inCookie) throw new AuthenticationError(message, { challenge: invalid });
      if (!IGNORED_TOKENS.has(request)) IGNORED_TOKENS.set(request, invalid);
      return null;
    }

    if (route === 'skip') return null;
    if (!token) return route === 'try' ? null : refuse('malformed');
    if (route === 'refuse') return refuse('wrong issuer');
    return andThen(signIn(token, inCookie, context), (result) => {
      if (!('reason' in result)) return result;
      if ('isVerified' in result) REFUSED_BY.set(request, reader);
      return route === 'try' && MISMATCHES.includes(result.reason) ? null : refuse(result.reason);
    });
  }

  const mechanism = { name: 'bearerJwt', ambient: cookie !== undefined, challenge: challenge(), authenticate };
  READERS.set(authenticate, reader);
  VERIFYING.add(mechanism);
  return mechanism;
}
