import type { ServerResponse } from 'node:http';
import type { Engine } from '../access/engine';
import { AccessDeniedError, TrigateError } from '../errors';
import type { HttpRequest } from '../http-request';
import { quote } from '../support/log';
import { toMaybePromise, type MaybePromise } from '../support/maybe-promise';
import type { AppRequest, AppResponse } from './app-types';
import { anonymousAdvice, logOutsideProduction } from './causes';
import { challengesOf, stepUpChallenge } from './challenges';
import { loginRedirectFor } from './login-page';
import { AuthenticationError, type Mechanism, type SignIn } from './mechanism';
import type { ChainOptions } from './options';
import { isFormSubmission, isNavigation, sendMissingPage, sendProblem } from './respond';
import { stateOf, type RequestState } from './state';

/** An error that the chain answers itself: a denial, a failed authentication or a bad request. */
export type Refusal = TrigateError & { readonly status: number };

/** A handler may have set these for its own body, which the refusal replaces. */
const CONTENT_HEADERS =
  /^(?:content-(?:disposition|encoding|language|length|location|range|type)|etag|last-modified|location|transfer-encoding)$/;

export function malformedUrl(reason: string): Refusal {
  return Object.assign(new TrigateError('ERR_MALFORMED_URL', reason), { status: 400 });
}

export function crossSiteRequest(): Refusal {
  return Object.assign(new TrigateError('ERR_CROSS_SITE_REQUEST', 'A request from another site may not do this'), {
    status: 403,
  });
}

/** Answers a request that a chain or a guard refused. Nothing here can let it through. */
export function sendRefusal(
  state: RequestState | undefined,
  request: HttpRequest,
  response: ServerResponse,
  error: Refusal,
): MaybePromise<unknown> {
  if (response.headersSent) {
    // A client that was promised more bytes would wait for them for ever.
    return response.chunkedEncoding || response.writableEnded ? response.end() : response.destroy();
  }
  for (const name of response.getHeaderNames()) if (CONTENT_HEADERS.test(name)) response.removeHeader(name);
  const lacksSignIn = error instanceof AccessDeniedError && error.status === 401;
  const isStepUp = lacksSignIn && mustSignInAgain(state, error);
  // A denial inside `runAs(null, …)` carries 401. A signed-in caller gets 403, or the login redirect would loop.
  const status = lacksSignIn && !isStepUp && state?.caller.authenticated ? 403 : error.status;
  const isPage = isStepUp
    ? state!.ambient && (isNavigation(request) || isFormSubmission(request))
    : isNavigation(request);
  if (lacksSignIn && status === 401 && isPage) {
    response.setHeader('Cache-Control', 'no-store');
    const redirectToLogin = state && loginRedirectFor(state, request, error);
    if (redirectToLogin) return redirectToLogin(response);
  }
  const { mechanisms = [], signIn, chain } = state ?? {};
  const details = { status, mechanisms, signIn, onDenied: chain?.options.onDenied };
  return toMaybePromise(writeRefusal(request, response, error, details));
}

/** Whether the denial is of the request's own caller, whom a new sign-in would let in. */
function mustSignInAgain(state: RequestState | undefined, { decision }: AccessDeniedError): boolean {
  return (
    decision.maxAge !== undefined && state?.signIn?.signedInAt !== undefined && decision.caller === state.caller.name
  );
}

interface RefusalDetails extends Pick<ChainOptions, 'onDenied'> {
  readonly status: number;
  readonly mechanisms: readonly Mechanism[];
  readonly signIn: SignIn | undefined;
}

/** Writes a refusal's status, headers and body, for requests and socket handshakes alike. */
export function writeRefusal(
  request: HttpRequest,
  response: ServerResponse,
  error: Refusal,
  { status, mechanisms, signIn, onDenied }: RefusalDetails,
): unknown {
  response.statusCode = status;
  // Any header of ours would tell a hidden page from a missing one.
  const isHidden = status === 404 && error instanceof AccessDeniedError;
  if (!isHidden) response.setHeader('Cache-Control', 'no-store');
  const authError = error instanceof AuthenticationError ? error : undefined;
  const challenges403 = error instanceof AccessDeniedError && !isHidden ? (signIn?.forbiddenChallenge ?? []) : [];
  const challenges = [
    authError?.challenge || (status === 401 ? challenges401(request, error, { mechanisms, signIn }) : challenges403),
  ].flat();
  if (challenges.length > 0) response.setHeader('WWW-Authenticate', challenges);
  if (authError?.retryAfter !== undefined)
    response.setHeader('Retry-After', Math.max(1, Math.ceil(authError.retryAfter)));
  if (onDenied) return onDenied(request as AppRequest, response as AppResponse, error);
  return isHidden ? sendMissingPage(request, response) : sendProblem(request, response, error.message);
}

function challenges401(
  request: HttpRequest,
  error: Refusal,
  { mechanisms, signIn }: Pick<RefusalDetails, 'mechanisms' | 'signIn'>,
): string[] {
  const maxAge = error instanceof AccessDeniedError ? error.decision.maxAge : undefined;
  return maxAge === undefined ? challengesOf(mechanisms, request) : [stepUpChallenge(request, signIn, maxAge)];
}

/** For any denial during a request: logs why its caller may be anonymous by mistake, and gives its error a challenge. */
export function completeDenial(engine: Engine, error: AccessDeniedError): void {
  const request = engine.contextHolder.find()?.request;
  const state = request && stateOf(engine, request);
  if (!state || (state.caller.authenticated && !mustSignInAgain(state, error))) return;
  const advice = !state.caller.authenticated && anonymousAdvice(request);
  if (advice) logOutsideProduction(`${quote(error.decision.target)} is denied to an anonymous caller. ${advice}`);
  if (error.status !== 401) return;
  // Express's own error handler sends these, where the app has not mounted ours.
  const value = { 'WWW-Authenticate': challenges401(request, error, state) };
  Object.defineProperty(error, 'headers', { value, configurable: true, writable: true });
}
