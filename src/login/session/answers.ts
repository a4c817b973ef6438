import type { ServerResponse } from 'node:http';
import type { HttpRequest } from '../../http-request';
import type { AppRequest, AppResponse } from '../../request/app-types';
import type { AuthenticationError } from '../../request/mechanism';

/** Functions that write the answer in place of Trigate, to forms and to JSON alike. They may be async. */
export interface LoginAnswers<User extends object = object> {
  /** Runs once the session is saved. `url` is where the login would have led. If it throws, the login is ended. */
  onLogin?(
    this: void,
    request: AppRequest,
    response: AppResponse,
    login: {
      /** The user who has just logged in. */
      user: User;
      /** The page that was asked for, else `successUrl`, behind any `basePath`. */
      url: string;
    },
  ): unknown;
  /** Runs for every refused login. The error's status, and any `Retry-After`, are already set. */
  onLoginFailed?(this: void, request: AppRequest, response: AppResponse, error: AuthenticationError): unknown;
  /** Runs once the session is destroyed. */
  onLogout?(this: void, request: AppRequest, response: AppResponse): unknown;
}

export async function answerWith<Rest extends unknown[]>(
  hook: (request: AppRequest, response: AppResponse, ...rest: Rest) => unknown,
  request: HttpRequest,
  response: ServerResponse,
  ...rest: Rest
): Promise<void> {
  response.setHeader('Cache-Control', 'no-store');
  await hook(request as AppRequest, response as AppResponse, ...rest);
}
