import { isUtf8 } from 'node:buffer';
import type { HttpRequest } from '../http-request';
import { AuthenticationError, type Mechanism, type MechanismContext, type SignIn } from '../request/mechanism';
import { checkOptions } from '../support/options';
import { credentialsFor, realmParameter } from './auth-header';
import { PasswordCheck, WRONG_CREDENTIALS, type Credentials } from './passwords/check';
import { RecentSuccesses } from './passwords/recent-successes';
import type { Limiter } from './passwords/limiter';
import type { UserStore } from './users';

/** The users, the realm and the throttle of HTTP Basic. */
export interface HttpBasicOptions {
  /** Where users and their hashes are found. It is asked for every request. */
  readonly users: UserStore;
  /** The realm in the `WWW-Authenticate` challenge. By default `Restricted`. */
  readonly realm?: string;
  /** Counts failures. By default ten in 15 minutes, in this process's memory. */
  readonly limiter?: Limiter;
}

/**
 * HTTP Basic, by RFC 7617. The user is looked up for every request, and a right password is hashed once a minute.
 *
 * @example security.http({ authentication: [httpBasic({ users })], rules })
 */
export function httpBasic(options: HttpBasicOptions): Mechanism {
  checkOptions('httpBasic', options, { users: 'anything', realm: 'a string', limiter: 'an object' }, ['users']);
  const challenge = `Basic ${realmParameter('httpBasic', options.realm ?? 'Restricted')}, charset="UTF-8"`;
  const check = new PasswordCheck('httpBasic', options, new RecentSuccesses());

  async function signIn(encoded: string, request: HttpRequest, context: MechanismContext): Promise<SignIn> {
    const credentials = decode(encoded);
    if (!credentials) {
      context.emit('loginFailed', null, 'malformed credentials');
      throw new AuthenticationError('Basic credentials are `username:password`, in UTF-8 and then base64', {
        challenge,
      });
    }
    const verified = await check.verify(credentials, request, context);
    if (!verified) throw new AuthenticationError(WRONG_CREDENTIALS, { challenge });
    const identity = context.identify(verified.user);
    if (verified.fresh) context.emit('login', identity.name);
    return { user: verified.user, identity };
  }

  return {
    name: 'httpBasic',
    challenge,
    authenticate(request, context) {
      const encoded = credentialsFor('basic', request);
      return encoded === undefined ? null : signIn(encoded, request, context);
    },
  };
}

function decode(encoded: string): Credentials | undefined {
  // Node's decoder skips what is not base64, and replaces what is not UTF-8.
  const bytes = Buffer.from(encoded, 'base64');
  if (!/^[A-Za-z\d+/]+={0,2}$/.test(encoded) || !isUtf8(bytes)) return undefined;
  const text = bytes.toString();
  const colon = text.indexOf(':');
  return colon < 0 ? undefined : { username: text.slice(0, colon), password: text.slice(colon + 1) };
}
