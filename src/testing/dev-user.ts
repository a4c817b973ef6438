import { ConfigurationError } from '../errors';
import type { Mechanism } from '../request/mechanism';
import { isRecord, kindOf } from '../support/options';

/**
 * A mechanism that signs everyone in as this user. It throws unless `NODE_ENV` is `development` or `test`.
 *
 * @example security.http({ authentication: [devUser({ username: 'ada', roles: ['admin'] })], rules })
 */
export function devUser(user: object): Mechanism {
  requireDevelopment();
  if (!isRecord(user)) throw new ConfigurationError(`devUser takes a user, not ${kindOf(user)}`);
  return {
    name: 'devUser',
    authenticate() {
      // Again, since an app may load its environment after it has built its chain.
      requireDevelopment();
      return { user, signedInAt: new Date() };
    },
  };
}

function requireDevelopment(): void {
  const environment = process.env.NODE_ENV;
  if (environment !== 'development' && environment !== 'test') {
    throw new ConfigurationError(
      `devUser signs everyone in, so NODE_ENV must be \`development\` or \`test\`. It is ${environment ? `\`${environment}\`` : 'not set'}.`,
    );
  }
}
