import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Engine } from '../access/engine';
import { AccessDeniedError, ConfigurationError } from '../errors';
import type { HttpRequest } from '../http-request';
import { runIn } from '../identity/context';
import { warn } from '../support/log';
import type { MaybePromise } from '../support/maybe-promise';
import { checkUrl, explainUrl, type UrlExplanation, type UrlQuery } from './url-query';
import { Chain } from './chain';
import { sendRefusal } from './refusal';
import { currentUrlOf } from './express';
import type { Mechanism } from './mechanism';
import { attempt, type ErrorMiddleware, type Middleware, type Next } from './middleware';
import { mountCheck } from './mount-check';
import type { ChainOptions } from './options';
import { RequestPipeline, type PipelineParts } from './pipeline';
import { PatternTable } from './patterns/table';
import { checkReachability } from './reachability';
import { isReportOnly } from './report-only';
import { select, type Selection } from './select';
import { shallowWildcardWarnings } from './shallow-wildcard';
import { stateOf } from './state';

/** The URL chain, as middleware. */
export interface Web extends Middleware {
  /** Answers a method guard's denial as the chain answers its own. Mount it after the routes. */
  readonly errorHandler: ErrorMiddleware;
  /** Whether the chain would let the current caller through. It doesn't see route guards. */
  readonly check: (query: UrlQuery) => boolean;
  /** As `check`, for rules that may be async. */
  readonly checkAsync: (query: UrlQuery) => Promise<boolean>;
  /** Which rule decides for the current caller, and why. */
  readonly explain: (query: UrlQuery) => Promise<UrlExplanation>;
}

export interface WebInternals {
  readonly engine: Engine;
  readonly chains: PatternTable<Chain>;
}

const internals = new WeakMap<object, WebInternals>();

/** The engine and the chains of a `web` middleware. */
export function internalsOf(web: unknown): WebInternals | undefined {
  return internals.get(web as object);
}

/** `security.ts` passes `defaultMechanism` and `onCallerKnown` in, so that this layer imports neither logins nor views. */
export function createWeb(
  { engine, onCallerKnown }: PipelineParts,
  options: ChainOptions<unknown> | readonly ChainOptions<unknown>[],
  defaultMechanism: Mechanism,
): Web {
  const chains = compileChains(engine, [options].flat(), defaultMechanism);
  const onlyChain = chains.items.length === 1 ? chains.items[0] : undefined;
  const anyReports = chains.items.some((chain) => chain.options.reportOnly);
  const checkMount = mountCheck({ engine, chains }, warn);
  const check = (query: UrlQuery): boolean => checkUrl(engine, chains, query, false) === true;
  const parts = { engine, onCallerKnown, checkUrl: check };

  /** Every request enters here: `select` finds its chain and rules, and the pipeline decides. */
  function trigate(incoming: IncomingMessage, response: ServerResponse, next: Next): void {
    const request = incoming as HttpRequest;
    const pipeline = new RequestPipeline(parts, request, response);
    const { method, state } = pipeline;
    let selection: Selection | undefined;

    function decide(): MaybePromise<boolean> {
      const url = currentUrlOf(request);
      selection = select(chains, { method, url, isLink: false, request });
      pipeline.isReportOnly = anyReports && isReportOnly(chains, selection);
      if (!state?.chain || !chains.items.includes(state.chain)) checkMount(request, method, selection);
      return pipeline.run(selection, onlyChain);
    }
    function reportOrThrow(error: Error): MaybePromise<boolean> {
      if (!(pipeline.isReportOnly = isReportOnly(chains, selection))) throw error;
      return pipeline.reportFailure(error, selection && 'chain' in selection ? selection.chain : onlyChain);
    }
    pipeline.serve(anyReports ? () => attempt(decide, (passed) => passed, reportOrThrow) : decide, next);
  }

  const errorHandler: ErrorMiddleware = (error, incoming, response, next) => {
    const request = incoming as HttpRequest;
    if (!(error instanceof AccessDeniedError)) return next(error);
    const state = stateOf(engine, request);
    const asyncContext = state?.asyncContext ?? engine.contextHolder.open(engine.anonymous, request);
    void runIn(asyncContext, () =>
      attempt(
        () => sendRefusal(state, request, response, error),
        () => {},
        next,
      ),
    );
  };

  const web: Web = Object.assign(trigate, {
    errorHandler,
    check,
    checkAsync: async (query: UrlQuery) => checkUrl(engine, chains, query, true),
    explain: (query: UrlQuery) => explainUrl(engine, chains, query),
  });
  internals.set(web, { engine, chains });
  return web;
}

function compileChains(
  engine: Engine,
  list: readonly ChainOptions<unknown>[],
  defaultMechanism: Mechanism,
): PatternTable<Chain> {
  if (list.length === 0) throw new ConfigurationError('security.http needs at least one chain');
  const chains = new PatternTable(list.map((options) => new Chain(engine, options, defaultMechanism)));
  engine.vocabulary.services.verify();
  checkReachability(chains);
  for (const chain of chains.items) shallowWildcardWarnings(engine, chain).forEach((warning) => warn(warning));
  if (chains.items.some(({ options }) => options.reportOnly))
    warn('a chain has `reportOnly`, so its rules protect nothing. Remove the option once it reports no mismatch.');
  return chains;
}
