import type { Engine } from '../access/engine';
import type { Explanation } from '../access/explain';
import { ConfigurationError } from '../errors';
import { createScope, type Scope } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import type { Caller } from '../identity/authentication';
import { andThen, type MaybePromise } from '../support/maybe-promise';
import { checkOptions } from '../support/options';
import type { Chain } from './chain';
import { checkMethod, firstDenying } from './chain-rule';
import { simulateRequest } from './express';
import { targetOfLink } from './paths/target';
import type { PatternTable } from './patterns/table';
import { select, type Matched, type UrlLookup } from './select';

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
  return andThen(denying, (rule) => rule === undefined);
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
  return createScope(caller, needed ? lookup.requestForRules() : undefined, allowsAsync);
}

function toLookup(query: UrlQuery, request: HttpRequest | undefined): UrlLookup {
  checkOptions(OWNER, query, OPTIONS, REQUIRED);
  const { url } = query;
  if (url[0] !== '/' && !/^https?:\/\//i.test(url))
    throw new ConfigurationError(`${OWNER} needs a full path, which starts with \`/\``);
  const method = query.method === undefined ? 'GET' : checkMethod(OWNER, query.method);
  const requestForRules = (): HttpRequest => simulateRequest(request, method, targetOfLink(url));
  return { method, url, isLink: true, request, requestForRules };
}
