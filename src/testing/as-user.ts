import { randomUUID } from 'node:crypto';
import { ConfigurationError } from '../errors';
import { signedInAtIn } from '../identity/signed-in';
import { installTestMechanism } from '../request/authenticate';
import type { Mechanism, SignIn } from '../request/mechanism';
import { isRecord, kindOf } from '../support/options';

const HEADER = 'x-trigate-test-user';

/** The header holds only a random key to this map, so it means nothing to any other process. */
const signIns = new Map<unknown, SignIn>();

const mechanism: Mechanism = {
  name: 'asUser',
  authenticate({ headers }) {
    return process.env.NODE_ENV === 'production' ? null : (signIns.get(headers[HEADER]) ?? null);
  },
};

/**
 * Headers that make a request this user's, who signed in at that time. It is for tests of `signedInWithin`.
 *
 * @example await request(app).delete('/account').set(asUser({ username: 'ada' }, { signedInAt: new Date() }))
 */
export function asUser(
  user: object,
  options: {
    /** When the user proved who they are. Left out, their sign-in is not recent. */
    readonly signedInAt?: Date;
  },
): Record<string, string>;
/**
 * Headers that make a request this user's, in every chain of this process, whatever its mechanisms. Their sign-in
 * is not recent.
 *
 * @example await request(app).get('/reports').set(asUser({ username: 'ada', roles: ['admin'] }))
 */
export function asUser(user: object): Record<string, string>;
export function asUser(user: object, options?: unknown): Record<string, string> {
  if (process.env.NODE_ENV === 'production')
    throw new ConfigurationError('asUser is for tests, and NODE_ENV is `production`');
  if (!isRecord(user))
    throw new ConfigurationError(`asUser takes a user, not ${kindOf(user)}. For anonymous, set no header.`);
  const key = randomUUID();
  signIns.set(key, { user, signedInAt: signedInAtIn('asUser', options) ?? null });
  installTestMechanism(mechanism);
  return { [HEADER]: key };
}
