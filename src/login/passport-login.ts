import type { HttpRequest } from '../http-request';
import { authTimeOf } from '../identity/token';
import { AuthenticationError, type Mechanism, type MechanismContext } from '../request/mechanism';
import { redirect } from '../request/respond';
import { checkOptions, isRecord } from '../support/options';
import { fromCallback } from './callback';
import { upgraderOf } from './passwords/upgrader';
import type { StrategyResult } from './run-strategy';
import { checkPaths, loginHandler, sessionMechanism } from './session/endpoints';
import { sessionOf } from './session/express-session';
import { SESSION_OPTIONS, SessionLogins, type Account, type SessionOptions } from './session/logins';
import { checkUsers, findUser, isEnabled } from './users';

/** `users` must find the strategy's user by the identity's name. Logout leads to `/`. */
export interface PassportLoginOptions extends SessionOptions {
  /** A GET here starts the login. */
  readonly loginPath: string;
  /** Where the provider sends the user back, by GET or POST. */
  readonly callbackPath: string;
}

const OWNER = 'passportStrategy: `login`';
const OPTIONS = { ...SESSION_OPTIONS, loginPath: 'a string', callbackPath: 'a string' } as const;

/** Runs a strategy at its own two URLs, and keeps its user in the session as a form login does. */
export function passportLogin(
  run: (request: object) => Promise<StrategyResult>,
  options: PassportLoginOptions,
): Omit<Mechanism, 'name'> {
  checkOptions(OWNER, options, OPTIONS, ['users', 'loginPath', 'callbackPath']);
  const { users, loginPath, callbackPath, logoutPath = '/logout' } = options;
  checkUsers(OWNER, users);
  checkPaths(OWNER, { loginPath, callbackPath, logoutPath });
  const logins = new SessionLogins(OWNER, loginPath, options);

  async function check(request: HttpRequest, context: MechanismContext): Promise<Account | undefined> {
    const result = await run(request);
    if (result.redirect !== undefined) {
      // The strategy's `state` must be stored before the provider sends the user back.
      await fromCallback((done) => sessionOf(request).save(done));
      return void redirect(context.response, result.redirect);
    }
    const name = result.user === undefined ? null : context.identify(result.user).name;
    const found = name === null ? undefined : await findUser(users, name);
    // A store that ignores case or accents may answer with someone else.
    const user = found && context.identify(found).name === name ? found : undefined;
    if (name === null || !user || !isEnabled(user)) {
      context.emit('loginFailed', name, name === null ? 'refused by the strategy' : user ? 'disabled' : 'unknown user');
      throw new AuthenticationError('The login failed');
    }
    const hash = await upgraderOf(users).hashOf(user, name);
    return { user, username: name, name, hash, authTime: providerTimeOf(result.user) };
  }
  const handle = loginHandler(logins, options, {
    check,
    welcome: (_, response, { url }) => redirect(response, url, 303),
  });

  return sessionMechanism(logins, options, { loginPage: loginPath, logoutPath, afterLogout: '/' }, [
    { method: 'GET', path: loginPath, handle },
    { method: 'GET', path: callbackPath, handle },
    { method: 'POST', path: callbackPath, handle },
  ]);
}

/** An app that passes `auth_time` on relies on it, so one that is missing or no number counts as long ago. */
function providerTimeOf(user: unknown): Date | undefined {
  return isRecord(user) && 'auth_time' in user ? (authTimeOf(user) ?? new Date(0)) : undefined;
}
