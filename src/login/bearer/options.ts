import type { KeyObject } from 'node:crypto';
import { ConfigurationError } from '../../errors';
import { warn } from '../../support/log';
import { checkOptions, isRecord } from '../../support/options';
import { closest, suggest } from '../../support/suggest';
import { ALGORITHMS, type JwtAlgorithm } from './algorithms';
import type { AnyClaims } from './jwt';

/** What a token must show, and its key: `secret`, `publicKey` or `jwksUri`, else found by discovery at `issuer`. */
export interface BearerJwtOptions<Claims = AnyClaims> {
  /** The shared key, for the HS algorithms. At least as long as the hash: 32 bytes for HS256. */
  readonly secret?: string | Uint8Array | KeyObject;
  /** A PEM key or certificate, or a key object. */
  readonly publicKey?: string | Uint8Array | KeyObject;
  /** Where the issuer publishes its keys. HTTPS, unless it is on loopback. */
  readonly jwksUri?: string;
  /** Lets keys be fetched by plain HTTP, on a network that you trust. */
  readonly allowHttp?: boolean;
  /** The algorithms that a token may be signed with. Only discovery has a default: all but `HS`. */
  readonly algorithms: readonly JwtAlgorithm[];
  /** The `iss` that a token must have, or a list. Left out, any issuer is accepted. */
  readonly issuer?: string | readonly string[];
  /** The `aud` that a token must have, or a list of which one suffices. Left out, any audience is accepted. */
  readonly audience?: string | readonly string[];
  /** Seconds by which the issuer's clock may differ, up to 300. By default none. */
  readonly clockTolerance?: number;
  /** Your own check of a verified token, such as `(claims) => claims.client_id === id`. Only `true` passes. */
  readonly validate?: (claims: Claims, header: AnyClaims) => boolean | PromiseLike<boolean>;
  /** The caller's name, in place of `sub`: `(claims) => 'idp:' + claims.sub`. */
  readonly name?: (claims: Claims) => string | number | null | undefined;
  /** Finds your own user, who becomes the principal. Nobody, or a disabled user, makes the token invalid. */
  readonly user?: (claims: Claims) => object | null | undefined | PromiseLike<object | null | undefined>;
  /** Also reads the token from this cookie, with the cross-site check. */
  readonly cookie?: string;
  /** Reads roles from verified claims, in place of the security object's `identify`. */
  readonly roles?: (claims: Claims) => string | readonly string[] | undefined;
  /** Reads authorities from verified claims, in place of `identify`. Scopes are added to them. */
  readonly authorities?: (claims: Claims) => string | readonly string[] | undefined;
  /** Treats a bad token as none, so that public URLs stay open to its bearer. */
  readonly ignoreInvalid?: boolean;
  /** The realm in the `WWW-Authenticate` challenge. By default there is none. */
  readonly realm?: string;
}

const OPTIONS = {
  secret: 'anything',
  publicKey: 'anything',
  jwksUri: 'a string',
  allowHttp: 'a boolean',
  algorithms: 'a list of strings',
  issuer: 'a string or a list of strings',
  audience: 'a string or a list of strings',
  clockTolerance: 'anything',
  validate: 'a function',
  name: 'a function',
  user: 'a function',
  cookie: 'a string',
  roles: 'a function',
  authorities: 'a function',
  ignoreInvalid: 'a boolean',
  realm: 'a string',
} as const;

/** Checks the options, and fills in `algorithms` for discovery, where each published key says what it is for. */
export function readBearerOptions(options: BearerJwtOptions): BearerJwtOptions {
  refuseNearMisses(options);
  checkOptions('bearerJwt', options, OPTIONS);
  const { secret, publicKey, jwksUri, issuer, validate, cookie, clockTolerance = 0 } = options;
  const keys = [secret, publicKey, jwksUri].filter((source) => source !== undefined).length;
  // An environment variable that is not set must not swap a pinned key for published ones.
  const namesKey = ['secret', 'publicKey', 'jwksUri'].some((source) => source in options);
  const discovers = !namesKey && issuer !== undefined && [issuer].flat().every((each) => URL.canParse(each));
  if (keys !== 1 && !discovers) {
    throw new ConfigurationError(
      `bearerJwt needs exactly one of \`secret\`, \`publicKey\` and \`jwksUri\`${namesKey && keys === 0 ? ', and the one that it has is undefined' : ', or else an `issuer` that is a URL'}`,
    );
  }
  // An HS algorithm beside a public key would invite using that key as the secret.
  const fitting = ALGORITHMS.filter((known) => known.startsWith('HS') === (secret !== undefined));
  const algorithms = options.algorithms ?? (discovers ? fitting : undefined);
  if (!algorithms) throw new ConfigurationError('bearerJwt needs `algorithms`');
  if (algorithms.length === 0) throw new ConfigurationError('bearerJwt: `algorithms` is empty');
  for (const algorithm of algorithms) {
    if (ALGORITHMS.includes(algorithm)) continue;
    throw new ConfigurationError(`bearerJwt can't verify \`${algorithm}\`. ${suggest(algorithm, fitting)}`);
  }
  if (typeof clockTolerance !== 'number' || !(clockTolerance >= 0 && clockTolerance <= 300)) {
    throw new ConfigurationError('bearerJwt: `clockTolerance` must be a number of seconds from 0 to 300');
  }
  if (cookie !== undefined && !/^[\w!#$%&'*+.^`|~-]+$/.test(cookie))
    throw new ConfigurationError("bearerJwt: `cookie` must be a cookie's name, such as 'token'");
  for (const option of ['validate', 'name', 'user'] as const) {
    if (option in options && !options[option])
      throw new ConfigurationError(`bearerJwt: \`${option}\` is undefined. Check the import that it comes from.`);
  }
  for (const check of ['issuer', 'audience'] as const) {
    if (options[check] !== undefined) continue;
    // An environment variable that is not set must not switch a check off.
    if (check in options)
      throw new ConfigurationError(`bearerJwt: \`${check}\` is undefined. Set it to the value that your tokens carry.`);
    if ((jwksUri || discovers) && !validate)
      warn(`bearerJwt has no \`${check}\`, so it accepts tokens that these keys signed for others`);
  }
  // Options that are inherited, as from a class, count too.
  return Object.create(options, { algorithms: { value: algorithms } }) as BearerJwtOptions;
}

/** Whoever writes `allowHttps: true` must not be told to write `allowHttp: true`. */
function refuseNearMisses(options: unknown): void {
  for (const key of isRecord(options) ? Object.keys(options) : []) {
    if (Object.hasOwn(OPTIONS, key) || !closest(key, ['allowHttp', 'ignoreInvalid'])) continue;
    throw new ConfigurationError(`bearerJwt has no option \`${key}\`. Take it out.`);
  }
}
