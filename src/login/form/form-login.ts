import type { ServerResponse } from 'node:http';
import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import { AuthenticationError, type Mechanism, type MechanismContext } from '../../request/mechanism';
import { redirect, send } from '../../request/respond';
import { publicUrl } from '../../request/state';
import { quote, warn } from '../../support/log';
import { checkOptions } from '../../support/options';
import { QueueFullError } from '../passwords/admission-limit';
import { PasswordCheck, WRONG_CREDENTIALS } from '../passwords/check';
import type { Limiter } from '../passwords/limiter';
import { checkPaths, loginHandler, sessionMechanism, wantsJson } from '../session/endpoints';
import { SESSION_OPTIONS, SessionLogins, type Account, type SessionOptions } from '../session/logins';
import { readCredentials } from './credentials';
import { localStrategy } from './local-strategy';
import { sendLoginPage } from './page';

/** The users, URLs and answers of a form login. Only `users` is required, and paths include any mount prefix. */
export interface FormLoginOptions<User extends object = object> extends SessionOptions<User> {
  /** The path of a page that the app renders itself. It gets `?error` after a failure, and `?logout` after logout. */
  readonly loginPage?: string;
  /** Where credentials are posted, and the default page is served. By default `loginPage`, else `/login`. */
  readonly loginPath?: string;
  /** The body's field for the name. By default `username`. */
  readonly usernameField?: string;
  /** The body's field for the password. By default `password`. */
  readonly passwordField?: string;
  /** Counts failures. By default ten in 15 minutes, in this process's memory. */
  readonly limiter?: Limiter;
}

const OPTIONS = {
  ...SESSION_OPTIONS,
  loginPage: 'a string',
  loginPath: 'a string',
  usernameField: 'a string',
  passwordField: 'a string',
  limiter: 'an object',
} as const;

/**
 * Logs in by a form or by JSON, and keeps the login in an express-session session.
 *
 * @example security.http({ authentication: [formLogin({ users })], rules })
 */
export function formLogin<User extends object = object>(options: FormLoginOptions<User>): Mechanism {
  checkOptions('formLogin', options, OPTIONS, ['users']);
  const { loginPage, loginPath = loginPage ?? '/login', logoutPath = '/logout' } = options;
  checkPaths('formLogin', { loginPage, loginPath, logoutPath });
  if (loginPath === logoutPath) throw new ConfigurationError('formLogin: `loginPath` and `logoutPath` must differ');
  const { usernameField = 'username', passwordField = 'password' } = options;
  if (usernameField === passwordField)
    throw new ConfigurationError('formLogin: `usernameField` and `passwordField` must differ');
  const fields = { usernameField, passwordField };
  const page = loginPage ?? loginPath;
  const verify = localStrategy(new PasswordCheck('formLogin', options));
  const logins = new SessionLogins('formLogin', loginPath, options);
  let hasWarned = false;

  async function check(request: HttpRequest, context: MechanismContext): Promise<Account> {
    const credentials = await readCredentials(request, context.response, fields);
    const verified = await verify({ body: credentials, request, context });
    if (!verified) throw new AuthenticationError(WRONG_CREDENTIALS);
    const { user, hash } = verified;
    const { name } = context.identify(user);
    if (!hash && !hasWarned) {
      hasWarned = true;
      warn(
        `formLogin: ${quote(name)} has no \`passwordHash\`, so a changed password won't end older logins. Have \`findByUsername\` put text there that changes with the password.`,
      );
    }
    return { user, username: credentials.username, name, hash };
  }

  function refuse(request: HttpRequest, response: ServerResponse, error: AuthenticationError): void {
    const query = error instanceof QueueFullError ? 'error=busy' : error.status === 401 ? 'error' : undefined;
    if (!query || wantsJson(request)) throw error;
    redirect(response, publicUrl(request, `${page}?${query}`), 303);
  }

  return {
    name: 'formLogin',
    ...sessionMechanism(logins, options, { loginPage: page, logoutPath, afterLogout: `${page}?logout` }, [
      loginPage
        ? { method: 'GET', path: page }
        : {
            method: 'GET',
            path: page,
            handle: (request, { response }) => sendLoginPage(request, response, publicUrl(request, loginPath), fields),
          },
      { method: 'POST', path: loginPath, handle: loginHandler(logins, options, { check, refuse, welcome }) },
    ]),
  };
}

function welcome(request: HttpRequest, response: ServerResponse, { name, url }: { name: string; url: string }): void {
  if (!wantsJson(request)) return redirect(response, url, 303);
  response.setHeader('Cache-Control', 'no-store');
  send(response, 'application/json', JSON.stringify({ name }));
}
