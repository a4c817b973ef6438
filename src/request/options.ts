import type { Access } from '../access/access';
import type { TrigateError } from '../errors';
import type { RuleContext } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import type { AnyUser } from '../identity/authentication';
import type { AppRequest, AppResponse } from './app-types';
import type { Mechanism } from './mechanism';

/** One of `pattern`, `route` and `match`, and who may pass. */
export interface UrlRule<User = AnyUser, Role extends string = string> {
  /** The paths that the rule covers, in Ant syntax: `/reports/**`, `/users/{id}`, `/files/*.pdf`. */
  readonly pattern?: string | readonly string[];
  /** The paths that the rule covers, in Express 5's syntax: `/users/:id`, `/files/*path`. */
  readonly route?: string | readonly string[];
  /**
   * Says by a boolean whether the rule covers a request. It sees the URL as it was sent, so don't compare paths in it.
   */
  match?(this: void, request: HttpRequest): boolean;
  /** The HTTP methods that the rule covers: all, if left out. GET covers HEAD. */
  readonly method?: string | readonly string[];
  /** Who may pass: text, a builder or a predicate. The pattern's captures are its variables: `#id`. */
  readonly access: Access<RuleContext<User>, Role>;
  /** `false`, on a `permitAll` rule, skips looking the caller up. */
  readonly authenticate?: boolean;
  /** A denial looks like a missing page, to anonymous callers too. */
  readonly denyAs?: 404;
}

/** One URL chain: its rules, how it learns who is calling, and how it refuses. */
export interface ChainOptions<User = AnyUser, Role extends string = string> {
  /** The URL rules, in order. The first that matches decides. If none does, the request is denied. */
  readonly rules: readonly UrlRule<User, Role>[];
  /** The mechanisms that find the caller, asked in order. By default, the chain takes `req.user`, else `req.auth`. */
  readonly authentication?: readonly Mechanism[];
  /** The paths that this chain is for, in Ant syntax. */
  readonly scope?: string | readonly string[];
  /** Where to send denied anonymous navigations, for an app with its own login. The page needs a rule. */
  readonly loginPage?:
    | string
    | {
        /** Gives the login page's URL for this request, so that it can carry a return address. */
        page(this: void, request: AppRequest): string;
      }['page'];
  /** The prefix that a proxy strips. It goes before every URL that Trigate writes. Rules and options leave it out. */
  readonly basePath?: string;
  /** Refuses nothing, and reports where the app answers otherwise than the rules would. Guards still refuse. */
  readonly reportOnly?: boolean;
  /** Writes the body of a refusal. The status and headers are already set. */
  onDenied?(
    this: void,
    request: AppRequest,
    response: AppResponse,
    error: TrigateError & {
      /** The HTTP status of the refusal, which the response already has. */
      readonly status: number;
    },
  ): unknown;
  /** Also requires a grant with letter case counted. By default it follows the app's `case sensitive routing`. */
  readonly caseSensitive?: boolean;
  /** Also requires a grant with a trailing slash counted. By default it follows the app's `strict routing`. */
  readonly strict?: boolean;
  /** Lets `%2F` through if the rules grant the path both with it as a character and with it as a slash. */
  readonly allowEncodedSlashes?: boolean;
  /** Other origins whose pages may send unsafe methods: `https://app.example.com`. */
  readonly trustedOrigins?: readonly string[];
  /** Patterns of the paths that any origin may send unsafe methods to. */
  readonly crossSiteExempt?: readonly string[];
}
