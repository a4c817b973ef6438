import { verify as verifyBytes, type KeyObject } from 'node:crypto';
import type { VerifyOptions } from 'jsonwebtoken';
import type { MaybePromise } from '../../support/maybe-promise';
import { isRecord } from '../../support/options';
import { jsonwebtoken } from '../libraries';
import { isEdwards, type JwtAlgorithm } from './algorithms';
import { claimsChecker } from './claims';
import { unverifiedClaims, type AnyClaims, type Invalid, type Jwt } from './jwt';
import { keySources } from './keys';
import type { KnownTokens } from './known-tokens';
import type { BearerJwtOptions } from './options';

type Verification = { readonly claims: AnyClaims } | Invalid;

const MALFORMED = { reason: 'malformed' };
const WRONG_SIGNATURE = { reason: 'wrong signature' };

/** Checks the signature, and then the registered claims. */
export function tokenVerifier(
  options: BearerJwtOptions<never>,
  known: KnownTokens,
): (token: Jwt) => MaybePromise<Verification> {
  const sourceFor = keySources(options);
  const checkClaims = claimsChecker(options);
  const algorithms = [...options.algorithms];
  const { verify } = jsonwebtoken();
  // Keys and claims are checked by us. jsonwebtoken's check of keys refuses an RSA-PSS key that has no parameters.
  const signatureOnly = {
    algorithms,
    ignoreExpiration: true,
    ignoreNotBefore: true,
    allowInvalidAsymmetricKeyTypes: true,
  } as VerifyOptions;

  function verifyWith(token: Jwt, algorithm: JwtAlgorithm, key: KeyObject): Verification {
    const remembered = token.verified?.key === key ? token.verified.claims : undefined;
    const signed = remembered
      ? { claims: JSON.parse(remembered) as AnyClaims }
      : checkSignature(token.text, algorithm, key);
    if ('reason' in signed) return signed;
    const reason = checkClaims(signed.claims, token.header);
    // A token for another audience comes by on every request, on its way to the next mechanism.
    if (!remembered && (reason === undefined || reason === 'wrong audience')) known.add(token, key);
    return reason === undefined ? signed : { reason };
  }

  function checkSignature(text: string, algorithm: JwtAlgorithm, key: KeyObject): Verification {
    let claims: unknown;
    try {
      if (!isEdwards(algorithm)) claims = verify(text, key, signatureOnly);
      else if (hasEdwardsSignature(text, key)) claims = unverifiedClaims(text);
      else return WRONG_SIGNATURE;
    } catch (error) {
      return (error as Error).message === 'invalid signature' ? WRONG_SIGNATURE : MALFORMED;
    }
    return isRecord(claims) ? { claims } : MALFORMED;
  }

  return (token) => {
    const algorithm = algorithms.find((each) => each === token.header.alg);
    if (!algorithm) return { reason: 'wrong algorithm' };
    const source = sourceFor(token);
    if (!source) return { reason: 'wrong issuer' };
    const verifyWithAny = (keys: readonly KeyObject[]): Verification => {
      for (const key of keys) {
        const verification = verifyWith(token, algorithm, key);
        if (verification !== WRONG_SIGNATURE) return verification;
      }
      return WRONG_SIGNATURE;
    };

    const keys = source.find(algorithm, token.header.kid);
    if (keys instanceof Promise)
      return keys.then((fetched) => (fetched.length > 0 ? verifyWithAny(fetched) : { reason: 'unknown key' }));
    const verification = verifyWithAny(keys);
    if (verification !== WRONG_SIGNATURE || !source.findAfterMiss) return verification;
    // An issuer may replace a key and keep its `kid`, or use none.
    return source
      .findAfterMiss(algorithm, token.header.kid)
      .then((current) => verifyWithAny(current.filter((key) => !keys.includes(key))));
  };
}

/** jsonwebtoken has no EdDSA. */
function hasEdwardsSignature(text: string, key: KeyObject): boolean {
  const end = text.lastIndexOf('.');
  return verifyBytes(null, Buffer.from(text.slice(0, end)), key, Buffer.from(text.slice(end + 1), 'base64url'));
}
