import type { Engine } from '../access/engine';
import type { Explanation } from '../access/explain';
import { ConfigurationError } from '../errors';
import { createScope, type Scope } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import type { Caller } from '../identity/authentication';
import type { Eventually } from '../support/eventually';
import { checkOptions } from '../support/options';
import type { Chain } from './chain';
import { checkMethod } from './chain-rule';
import { imagineRequest } from './express';
import { targetOfLink } from './paths/target';
import type { PatternTable } from './patterns/table';
import { select, type Match, type Question } from './select';

export interface UrlQuestion {
  /** `GET`, if left out. */
  readonly method?: string;
  /** A full path, as in a link, with or without a query. */
  readonly url: string;
}

export interface UrlExplanation extends Explanation {
  /** The rule that decided. There is none if no rule matched, or for a mechanism's own URL. */
  readonly rule?: {
    /** Its place in its chain's `rules`, from 0. */
    readonly index: number;
    /** What it matches: `GET /reports/**`. */
    readonly matcher: string;
    readonly access: string;
  };
}

/** The first of the matches whose rule refuses. */
export function firstRefusal(matches: readonly Match[], scope: Scope, from = 0): Eventually<Match | undefined> {
  for (let index = from; index < matches.length; index++) {
    const match = matches[index]!;
    scope.variables = match.variables;
    const granted = match.rule.access.grants(scope);
    if (granted !== true) return granted === false ? match : afterWaiting(granted, matches, scope, index);
  }
  return undefined;
}

async function afterWaiting(
  granted: Promise<boolean>,
  matches: readonly Match[],
  scope: Scope,
  index: number,
): Promise<Match | undefined> {
  return (await granted) ? firstRefusal(matches, scope, index + 1) : matches[index];
}

export function checkUrl(engine: Engine, chains: PatternTable<Chain>, asked: UrlQuestion): boolean {
  const { caller, request } = engine.context.require();
  const question = toQuestion(asked, request);
  const selection = select(chains, question);
  if (selection.kind !== 'matched') return false;
  return firstRefusal(selection.matches, scopeFor(caller, question, selection.matches, false)) === undefined;
}

export async function explainUrl(
  engine: Engine,
  chains: PatternTable<Chain>,
  asked: UrlQuestion,
): Promise<UrlExplanation> {
  const { caller, request } = engine.context.require();
  const question = toQuestion(asked, request);
  const selection = select(chains, question);
  if (selection.kind !== 'matched') return { granted: false, reason: selection.reason, failed: [], hints: [] };
  const scope = scopeFor(caller, question, selection.matches, true);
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

function scopeFor(caller: Caller, question: Question, matches: readonly Match[], canWait: boolean): Scope {
  const needed = matches.length > 1 || matches[0]!.rule.access.seesRequest;
  return createScope(caller, needed ? question.subject() : undefined, canWait);
}

function toQuestion(asked: UrlQuestion, request: HttpRequest | undefined): Question {
  if (!isWellFormed(asked))
    checkOptions('A question to the chain', asked, { method: 'a string', url: 'a string' }, ['url']);
  if (asked.url[0] !== '/' && !/^https?:\/\//i.test(asked.url)) {
    throw new ConfigurationError('A question to the chain needs a full path, which starts with `/`');
  }
  const method = asked.method === undefined ? 'GET' : checkMethod('A question to the chain', asked.method);
  const { url } = asked;
  return { method, url, isLink: true, request, subject: () => imagineRequest(request, method, targetOfLink(url)) };
}

/** The quick way to what `checkOptions` would find, since a page asks once for each link. */
function isWellFormed(asked: UrlQuestion): boolean {
  for (const key in asked) if (key !== 'url' && key !== 'method') return false;
  return typeof asked?.url === 'string' && (asked.method === undefined || typeof asked.method === 'string');
}
