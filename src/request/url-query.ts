import type { Engine } from '../access/engine';
import type { Explanation } from '../access/explain';
import { ConfigurationError } from '../errors';
import { createScope, type Scope } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import type { Caller } from '../identity/authentication';
import type { MaybePromise } from '../support/maybe-promise';
import { checkOptions, isRecord } from '../support/options';
import type { Chain } from './chain';
import { checkMethod, firstDenying } from './chain-rule';
import type { PatternTable } from './patterns/table';
import { requestForRules, select, type Matched, type UrlLookup } from './select';

/** A request to ask the chain about, without sending it. */
export interface UrlQuery {
  /** The HTTP method. By default `GET`. */
  readonly method?: string;
  /** A full path, as in a link, with or without a query. */
  readonly url: string;
}

/** Why the chain would grant or deny a URL. It shows the rule, so never send it to a client. */
export interface UrlExplanation extends Explanation {
  /** The rule that decided. There is none if no rule matched, or for a mechanism's own URL. */
  readonly rule?: {
    /** Its index in its chain's `rules`, from 0. */
    readonly index: number;
    /** What it matches: `GET /reports/**`. */
    readonly matcher: string;
    /** Who may pass, as text. */
    readonly access: string;
  };
}

const OWNER = 'A question to the chain';
const OPTIONS = { method: 'a string', url: 'a string' } as const;
const REQUIRED = ['url'] as const;

export function checkUrl(
  engine: Engine,
  chains: PatternTable<Chain>,
  query: UrlQuery,
  allowsAsync: boolean,
): MaybePromise<boolean> {
  const { caller, request } = engine.contextHolder.require();
  const lookup = toLookup(query, request);
  const selection = select(chains, lookup);
  if (selection.kind !== 'matched') return false;
  const denying = firstDenying(selection.matches, scopeFor(caller, lookup, selection, allowsAsync));
  return denying instanceof Promise ? denying.then((rule) => rule === undefined) : denying === undefined;
}

export async function explainUrl(
  engine: Engine,
  chains: PatternTable<Chain>,
  query: UrlQuery,
): Promise<UrlExplanation> {
  const { caller, request } = engine.contextHolder.require();
  const lookup = toLookup(query, request);
  const selection = select(chains, lookup);
  if (selection.kind !== 'matched') return { granted: false, reason: selection.reason, failed: [], hints: [] };
  const scope = scopeFor(caller, lookup, selection, true);
  let first: UrlExplanation | undefined;
  for (const { rule, variables } of selection.matches) {
    const { index, label, access } = rule;
    const explanation = {
      ...(await access.explain({ ...scope, variables })),
      ...(index !== undefined && { rule: { index, matcher: label, access: access.text } }),
    };
    if (!explanation.granted) return explanation;
    first ??= explanation;
  }
  return first!;
}

/** Simulating a request is slow, so it is skipped for a single rule that doesn't read it. */
function scopeFor(caller: Caller, lookup: UrlLookup, { matches }: Matched, allowsAsync: boolean): Scope {
  const needed = matches.length > 1 || matches[0]!.rule.access.readsRequest;
  return createScope(caller, needed ? requestForRules(lookup) : undefined, allowsAsync);
}

/** Whether `checkOptions`, which is slow for a page that asks about each link, would pass it. It may say no when unsure. */
function isWellFormed(query: unknown): boolean {
  if (!isRecord(query)) return false;
  for (const key in query) if (key !== 'url' && key !== 'method') return false;
  const { url, method = 'GET' } = query;
  return typeof url === 'string' && url !== '' && typeof method === 'string' && method !== '';
}

function toLookup(query: UrlQuery, request: HttpRequest | undefined): UrlLookup {
  if (!isWellFormed(query)) checkOptions(OWNER, query, OPTIONS, REQUIRED);
  const { url } = query;
  if (url[0] !== '/' && !/^https?:\/\//i.test(url))
    throw new ConfigurationError(`${OWNER} needs a full path, which starts with \`/\``);
  const method = query.method === undefined ? 'GET' : checkMethod(OWNER, query.method);
  return { method, url, isLink: true, request };
}
