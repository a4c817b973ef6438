// A read-only view of chains and route guards, for the audit. Nothing here runs application code.
import { ConfigurationError } from '../errors';
import type { HttpRequest } from '../http-request';
import type { Chain, MatchTest } from './chain';
import type { ChainRule } from './chain-rule';
import { currentUrlOf } from './express';
import { mountCheck } from './mount-check';
import { isCorsPreflight } from './preflight';
import { select, type Selection } from './select';
import type { WebInternals } from './web';

// What stands behind a middleware.
export { authenticatorOf } from './authenticator';
export { guardRuleOf } from './guard';
export { internalsOf, type WebInternals } from './web';
export type { Chain, ChainRule };
// Checks that the chain makes itself, so that the audit agrees with it.
export { checkMethod } from './chain-rule';
export { isSafeMethod } from './cross-site';
export { Mount, type ChainAndRule } from './mount';
export { isWeaker, shallowWildcardFix } from './shallow-wildcard';

/** What Express has put on a request by the time that it gets to a chain. */
export type RoutedRequest = Pick<HttpRequest, 'url' | 'originalUrl' | 'baseUrl' | 'params'> & { app?: object };

/** `wrongMount` says that the request fails, because the rules leave out the chain's mount prefix. */
export type DryRun = Selection & { readonly wrongMount: boolean };

/** Whether a rule's `match` function may return true for this method. */
export function mayMatch({ match }: Partial<ChainRule>, method: string): boolean {
  return match !== isCorsPreflight || method === 'OPTIONS';
}

/** What the chain may select for one request: once for each `match` function that may return true, and once for none. */
export function dryRun(web: WebInternals, routed: RoutedRequest, method: string): DryRun[] {
  const request = routed as HttpRequest;
  const run = (test: MatchTest): DryRun => {
    const lookup = { method, url: currentUrlOf(request), isLink: false, request };
    const selection = select(web.chains, lookup, test);
    try {
      mountCheck(web, () => {})(request, method, selection);
      return { ...selection, wrongMount: false };
    } catch (error) {
      if (error instanceof ConfigurationError) return { ...selection, wrongMount: true };
      throw error;
    }
  };
  // The first function that returns true ends the search, so no combination of two needs a run.
  const asked = new Set<ChainRule>();
  const withNone = run((rule) => {
    if (mayMatch(rule, method)) asked.add(rule);
    return false;
  });
  return [...[...asked].map((chosen) => run((rule) => rule === chosen)), withNone];
}
