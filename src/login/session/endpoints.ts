import type { ServerResponse } from 'node:http';
import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import { WHEN_NOT_ASKED } from '../../request/authenticate';
import { AuthenticationError, type Endpoint, type Mechanism, type MechanismContext } from '../../request/mechanism';
import { redirect, redirectToLogin, wantsHtml } from '../../request/respond';
import { publicUrl } from '../../request/state';
import { answerWith, type LoginAnswers } from './answers';
import { isLocalUrl, rememberPage } from './return-to';
import { checkSecureCookie } from './secure-cookie';
import type { Account, SessionLogins } from './logins';
import { expireTicketsWithSessions } from './ticket-expiry';

export function checkPaths(owner: string, paths: Record<string, string | undefined>): void {
  for (const [option, path] of Object.entries(paths)) {
    if (path === undefined || (isLocalUrl(path) && !/[*?{}#\\]/.test(path))) continue;
    throw new ConfigurationError(
      `${owner}: \`${option}\` must be a plain path such as \`/login\`, with no query or wildcard`,
    );
  }
}

export function mediaTypeOf({ headers }: HttpRequest): string {
  return (headers['content-type'] ?? '').split(';')[0]!.trim().toLowerCase();
}

/** A script wants a status code, where a form wants a redirect. */
export function wantsJson(request: HttpRequest): boolean {
  if (mediaTypeOf(request) === 'application/json') return true;
  return /\bapplication\/json\b/i.test(request.headers.accept ?? '') && !wantsHtml(request);
}

/** What differs between the ways of logging in. */
interface LoginSteps {
  /** Throws an `AuthenticationError` to refuse. Gives `undefined` if it has answered the request itself. */
  readonly check: (request: HttpRequest, context: MechanismContext) => Promise<Account | undefined>;
  /** Answers a refusal, or throws it for the chain to answer. */
  readonly refuse?: (request: HttpRequest, response: ServerResponse, error: AuthenticationError) => void;
  readonly welcome: (request: HttpRequest, response: ServerResponse, login: { name: string; url: string }) => void;
}

/** The handler of a URL at which a user logs in. The app's own answers take the place of those in `steps`. */
export function loginHandler(
  logins: SessionLogins,
  { onLogin, onLoginFailed }: LoginAnswers,
  { check, refuse, welcome }: LoginSteps,
): NonNullable<Endpoint['handle']> {
  return async (request, context) => {
    const { response } = context;
    checkSecureCookie(request, response);
    let account: Account | undefined;
    try {
      account = await check(request, context);
    } catch (error) {
      if (!(error instanceof AuthenticationError) || !(onLoginFailed ?? refuse)) throw error;
      if (!onLoginFailed) return refuse!(request, response, error);
      response.statusCode = error.status;
      if (error.retryAfter !== undefined) response.setHeader('Retry-After', Math.max(1, Math.ceil(error.retryAfter)));
      return answerWith(onLoginFailed, request, response, error);
    }
    if (!account) return;
    const { user, name } = account;
    const url = await logins.begin(request, context, account);
    if (!onLogin) return welcome(request, response, { name, url });
    try {
      await answerWith(onLogin, Object.assign(request, { user }), response, { user, url });
    } catch (error) {
      // Otherwise the error page would carry the cookie of a login that the app did not finish.
      await logins.end(request, context);
      throw error;
    }
  };
}

/** What form and Passport logins share. `endpoints` are the URLs at which a user logs in. */
export function sessionMechanism(
  logins: SessionLogins,
  { onLogout }: LoginAnswers,
  { loginPage, logoutPath, afterLogout }: { loginPage: string; logoutPath: string; afterLogout: string },
  endpoints: readonly Endpoint[],
): Omit<Mechanism, 'name'> {
  async function logOut(request: HttpRequest, context: MechanismContext): Promise<void> {
    await logins.end(request, context);
    if (onLogout) return answerWith(onLogout, request, context.response);
    if (!wantsJson(request)) return redirect(context.response, publicUrl(request, afterLogout), 303);
    context.response.statusCode = 204;
    context.response.end();
  }
  const authenticate: Mechanism['authenticate'] = (request, context) => logins.resume(request, context);
  // A keep-alive URL may be all that a new process serves.
  WHEN_NOT_ASKED.set(authenticate, expireTicketsWithSessions);
  return {
    authenticate,
    rememberPage,
    sendToLogin: (request, response) => redirectToLogin(request, response, publicUrl(request, loginPage)),
    endpoints: [...endpoints, { method: 'POST', path: logoutPath, handle: logOut }],
  };
}
