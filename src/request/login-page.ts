import type { ServerResponse } from 'node:http';
import { posix } from 'node:path';
import { RoleAnalysis } from '../access/role-analysis';
import { ConfigurationError, type AccessDeniedError } from '../errors';
import type { HttpRequest } from '../http-request';
import { quote } from '../support/log';
import { andThen, toMaybePromise, type MaybePromise } from '../support/maybe-promise';
import type { AppRequest } from './app-types';
import { checkLoginPage } from './chain';
import { currentUrlOf, hostOf } from './express';
import type { Mechanism } from './mechanism';
import { LOOSE, interpret } from './paths/interpretation';
import { decodeLiteral } from './patterns/pattern';
import { redirectToLogin } from './respond';
import { publicUrl, type RequestState } from './state';

/** A function that sends a denied navigation to the login page, if there is one to go to. */
export function loginRedirectFor(
  state: RequestState,
  request: HttpRequest,
  error: AccessDeniedError,
): ((response: ServerResponse) => MaybePromise<void>) | undefined {
  // One who signs in again must do so where they did before.
  const mechanisms = state.mechanism ? [state.mechanism, ...state.mechanisms] : state.mechanisms;
  const page = loginPageOf(state, request);
  const mechanism = mechanisms.find((each) => each.sendToLogin !== undefined);
  if (!(page || mechanism) || isDeniedLoginPage(state, request, page ? [page] : pagesOf(mechanism), error)) return;
  return (response) =>
    andThen(toMaybePromise(mechanisms.find((each) => each.rememberPage !== undefined)?.rememberPage!(request)), () =>
      page
        ? redirectToLogin(request, response, publicUrl(request, page))
        : toMaybePromise(mechanism!.sendToLogin!(request, response)),
    );
}

/** Whether the app has answered with a redirect to where the chain would send an anonymous caller. */
export function isRedirectToLogin(state: RequestState, request: HttpRequest, response: ServerResponse): boolean {
  const location = response.getHeader('Location');
  if (typeof location !== 'string') return false;
  const pathOf = (url: string): string => comparable(url, request).split('?')[0]!;
  try {
    const pages = [loginPageOf(state, request) ?? state.mechanisms.flatMap(pagesOf)].flat();
    return pages.some((page) => pathOf(publicUrl(request, page)) === pathOf(location));
  } catch {
    // The app's `loginPage` function failed, and the response has already ended.
    return false;
  }
}

function loginPageOf({ chain }: RequestState, request: HttpRequest): string | undefined {
  const page = chain?.options.loginPage;
  return typeof page === 'function' ? checkLoginPage(page(request as AppRequest)) : page;
}

function pagesOf(mechanism: Mechanism | undefined): string[] {
  return mechanism?.endpoints?.flatMap(({ method, path }) => (method.toUpperCase() === 'GET' ? path : [])) ?? [];
}

/**
 * Whether a denied request is for the login page itself, so that a redirect there would never end. It throws if no
 * anonymous caller could ever see the page. A rule that lets some in, as by their address, is fine.
 */
function isDeniedLoginPage(
  state: RequestState,
  request: HttpRequest,
  pages: readonly string[],
  { decision }: AccessDeniedError,
): boolean {
  const url = comparable(currentUrlOf(request), request);
  const { engine, chain } = state;
  // A function gives each request another query, such as its return address.
  const end = typeof chain?.options.loginPage === 'function' ? /\?.*/ : /$/;
  const keyOf = (each: string): string => comparable(publicUrl(request, each), request).replace(end, '');
  const page = pages.find((each) => keyOf(each) === keyOf(currentUrlOf(request)));
  if (page === undefined) return false;
  const rule = chain?.rules.find(interpret(LOOSE, url.split('?')[0]!.replace(/^\/?/, '/')), 'GET')?.item.access;
  if (rule && new RoleAnalysis(engine, []).verdict(rule, engine.anonymous) === 'depends') return true;
  const fix =
    decision.layer === 'request'
      ? 'Give that page, and no more, a `permitAll` rule ahead of the rule that denies it.'
      : 'The chain lets them in, and a guard behind it refuses them.';
  throw new ConfigurationError(
    `The login page ${quote(page)} is denied to anonymous callers, so it would redirect to itself for ever\n  ${fix}`,
  );
}

/** Drops what routers ignore: our own origin, letter case, escapes, dot segments, a trailing slash and a fragment. */
function comparable(url: string, request: HttpRequest): string {
  const [, host = '', rest = ''] = /^(?:https?:\/\/([^/?#]*))?([^#]*)/i.exec(url)!;
  const foreign = host.toLowerCase() === hostOf(request)?.toLowerCase() ? '' : host;
  return decodeLiteral(
    foreign + rest.replace(/^[^?]+/, (path) => posix.normalize(path)).replace(/\/(?=\?|$)/, ''),
  ).toLowerCase();
}
