import type { ServerResponse } from 'node:http';
import type { Access } from '../access/access';
import type { RuleContext, Variables } from '../expression/scope';
import type { AnyUser, Caller } from '../identity/authentication';
import { runIn, type AsyncContext } from '../identity/context';
import type { Can } from '../method/can';
import { forTemplates, type Helper } from './template-arguments';

/** `res.locals.authorize`. Its answers are booleans, never promises: a forgotten `await` would show the content. */
export interface Authorize<User = AnyUser, Role extends string = string> {
  /** Whether the rule grants this request's caller. It throws if the rule turns out to be async. */
  (access: Access<RuleContext<User>, Role>, variables?: object): boolean;
  /**
   * Whether the URL chain would let the caller through to this full path, by default with GET. It doesn't see route
   * guards.
   */
  readonly url: (url: string, method?: string) => boolean;
  /** Whether a guarded function's checks before the call would pass, as `security.can` says. */
  readonly can: Can<boolean>;
}

/** The checks behind `authorize`. Each is for the current caller. */
export interface ViewChecks {
  readonly check: (access: never, variables?: Variables) => boolean;
  readonly url: (query: { url: string; method?: string }) => boolean;
  readonly can: (...given: never[]) => boolean;
}

/** Gives templates their helpers, bound to this request's caller even if they are rendered later or elsewhere. */
export function exposeToViews(
  response: ServerResponse,
  caller: Caller,
  asyncContext: AsyncContext,
  checks: ViewChecks,
): void {
  const check = (access: never, variables?: Variables): boolean =>
    runIn(asyncContext, () => checks.check(access, variables));
  // `Object.assign` would be slower, and this runs for every request.
  const authorize: Helper & Partial<Record<'url' | 'can', Helper>> = forTemplates(check, true);
  authorize.url = forTemplates((url: string, method?: string) =>
    runIn(asyncContext, () => checks.url({ url, method })),
  );
  authorize.can = forTemplates((...given) => runIn(asyncContext, () => checks.can(...given)));
  const locals = ((response as { locals?: Record<string, unknown> }).locals ??= {});
  locals.authorize = authorize;
  locals.authentication = caller;
}
