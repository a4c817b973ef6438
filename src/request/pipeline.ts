import type { ServerResponse } from 'node:http';
import type { Engine } from '../access/engine';
import { maxAgeToPass, type WouldGrant } from '../access/step-up';
import { createScope, type Scope } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import { runIn } from '../identity/context';
import { UnreadableUserError } from '../identity/identify';
import { quote } from '../support/log';
import { andThen, toMaybePromise, type MaybePromise } from '../support/maybe-promise';
import {
  authenticate,
  hasOwnLogin,
  mechanismContext,
  skipMechanisms,
  unidentified,
  type AuthenticationResult,
} from './authenticate';
import { crossSiteAdvice, logOutsideProduction, malformedAdvice } from './causes';
import type { Chain } from './chain';
import { firstDenying, type ChainRule } from './chain-rule';
import { isCrossSiteWrite } from './cross-site';
import { crossSiteRequest, malformedUrl, sendRefusal, type Refusal } from './refusal';
import { currentUrlOf, makePropertiesCheap, withFullPath } from './express';
import { AuthenticationError, type Mechanism } from './mechanism';
import { attempt, type Next } from './middleware';
import { nameOf } from './patterns/table';
import { reportAtEnd, type Report } from './report-only';
import type { Matched, Selection } from './select';
import { saveState, stateOf, type RequestState } from './state';

const CROSS_SITE = 'It comes from another origin. See `trustedOrigins` and `crossSiteExempt`';

/** What all requests of one middleware share. */
export interface PipelineParts {
  readonly engine: Engine;
  readonly checkUrl?: RequestState['checkUrl'];
  /** Called once the caller is known, before anything is answered. */
  readonly onCallerKnown: (state: RequestState, response: ServerResponse) => void;
}

/**
 * Takes one request through its chain: authentication, the rules, the cross-site check and a mechanism's endpoint.
 * Each stage gives `true` if the request may go on to the app, and `false` once it has been answered.
 */
export class RequestPipeline {
  /** The next middleware runs in this state's async context, also after an error. */
  state: RequestState | undefined;
  /** Refusals are reported, and the request goes on. */
  isReportOnly = false;
  readonly method: string;
  private readonly engine: Engine;
  private readonly earlier: RequestState | undefined;

  constructor(
    private readonly parts: PipelineParts,
    private readonly request: HttpRequest,
    private readonly response: ServerResponse,
  ) {
    makePropertiesCheap(request, response);
    this.engine = parts.engine;
    this.method = request.method!.toUpperCase();
    this.state = this.earlier = stateOf(parts.engine, request);
  }

  /** Runs `stages`, and then `next` in the caller's async context, unless the request has been answered. */
  serve(stages: () => MaybePromise<boolean>, next: Next): void {
    // Start as anonymous: a pooled session store may have called us in another request's async context.
    const anonymous = this.engine.contextHolder.open(this.engine.anonymous, this.request);
    void attempt(
      () => runIn(anonymous, stages),
      (passed) => void (passed && runIn((this.keptState() ?? this.state!).asyncContext, next)),
      (error) => runIn(this.state?.asyncContext ?? anonymous, () => next(error)),
    );
  }

  /** A malformed URL selects no chain, so `onlyChain` answers it, if there is just one. */
  run(selection: Selection, onlyChain: Chain | undefined): MaybePromise<boolean> {
    if (selection.kind === 'malformed') {
      const { reason } = selection;
      const refuse = (): MaybePromise<boolean> =>
        this.refuseWithoutRule(reason, this.method, malformedUrl(reason), malformedAdvice(reason));
      // A request that goes on needs its caller, for the guards behind the chain.
      return this.withCaller(onlyChain, this.isReportOnly, false, refuse);
    }
    if (selection.kind === 'unmatched') {
      const { chain, reason, path } = selection;
      return this.withCaller(chain, true, false, () => this.refuseWithoutRule(reason, `${this.method} ${path}`));
    }
    const { chain, matches } = selection;
    const needsCaller = matches.some(({ rule }) => rule.authenticate);
    const isOpen = matches.every(({ rule }) => rule.access.isPermitAll || rule.endpoint);
    return this.withCaller(chain, needsCaller, isOpen, () => this.authorize(selection));
  }

  /** `security.authenticate`: takes the caller from this mechanism, and makes the cross-site check for it. */
  runMechanism(mechanism: Mechanism): MaybePromise<boolean> {
    const { chain, mechanisms = [], interpretations = [] } = this.state ?? {};
    const setCaller = (authentication: AuthenticationResult): RequestState =>
      this.saveCaller(chain, [...mechanisms, mechanism], authentication, true, interpretations);
    return attempt(
      () => authenticate(this.engine, [mechanism], this.request, this.response),
      (authentication) =>
        runIn(setCaller(authentication).asyncContext, () => !this.isForgeable() || this.refuseCrossSite()),
      (error) => {
        setCaller(unidentified(this.engine, [mechanism]));
        return this.onMechanismError(error);
      },
    );
  }

  /** Under `reportOnly`, an error in the chain counts as a refusal. The request goes on, with the caller if known. */
  reportFailure(error: Error, chain: Chain | undefined): MaybePromise<boolean> {
    const reason = error instanceof AuthenticationError ? error.message : `The check failed with ${error.name}`;
    if (!(error instanceof AuthenticationError))
      this.engine.warnOnce(error.message, `reportOnly: the chain would fail with ${quote(String(error))}`);
    return this.withCaller(chain, true, true, () => this.refuseWithoutRule(reason, this.target()));
  }

  /** A chain that only reports leaves the request with the caller that one in force has found. */
  private keptState(): RequestState | undefined {
    const { earlier } = this;
    const isInForce = earlier?.chain ? !earlier.chain.options.reportOnly : earlier?.askedMechanisms;
    return this.isReportOnly && isInForce ? earlier : undefined;
  }

  /** `isOpen` says that the URL is for everyone, so that a user whom `identify` can't read is only anonymous there. */
  private withCaller(
    chain: Chain | undefined,
    needsCaller: boolean,
    isOpen: boolean,
    next: () => MaybePromise<boolean>,
  ): MaybePromise<boolean> {
    const proceed = (authentication?: AuthenticationResult): MaybePromise<boolean> =>
      runIn(this.setCaller(chain, authentication).asyncContext, next);
    if (chain && !needsCaller) skipMechanisms(chain.mechanisms, this.request);
    if (!chain || !needsCaller || (this.state?.chain === chain && this.state.askedMechanisms)) return proceed();
    return attempt(
      () => authenticate(this.engine, chain.mechanisms, this.request, this.response),
      proceed,
      (error) => {
        const nobody = unidentified(this.engine, chain.mechanisms);
        if (isOpen && error instanceof UnreadableUserError) {
          this.engine.warnOnce(error.message, `a user counts as anonymous on open URLs. ${error.message}`);
          return proceed(nobody);
        }
        this.setCaller(chain, this.isReportOnly ? nobody : undefined);
        return this.isReportOnly ? this.reportFailure(error, chain) : this.onMechanismError(error);
      },
    );
  }

  /** Without `found` the caller is anonymous, unless this chain has found one before. */
  private setCaller(chain: Chain | undefined, authentication?: AuthenticationResult): RequestState {
    if (this.state && this.state.chain === chain && !authentication) return this.state;
    const mechanisms = chain?.mechanisms ?? [];
    return this.saveCaller(
      chain,
      mechanisms,
      authentication ?? unidentified(this.engine, mechanisms),
      authentication !== undefined,
      [],
    );
  }

  private saveCaller(
    chain: Chain | undefined,
    mechanisms: readonly Mechanism[],
    { caller, signIn, ambient, mechanism }: AuthenticationResult,
    askedMechanisms: boolean,
    interpretations: RequestState['interpretations'],
  ): RequestState {
    const { engine, request, state: before } = this;
    const asyncContext = engine.contextHolder.open(caller, request);
    const checkUrl = this.parts.checkUrl ?? before?.checkUrl;
    const state = {
      engine,
      chain,
      mechanisms,
      caller,
      signIn,
      ambient,
      mechanism,
      askedMechanisms,
      asyncContext,
      checkUrl,
      interpretations,
    };
    this.state = state;
    if (this.keptState()) return state;
    saveState(state, request, this.response);
    const withUser = request as { user?: unknown };
    // An app that is only being watched may act on a `req.user` that its own login did not set.
    if (caller.authenticated && (!this.isReportOnly || hasOwnLogin(mechanism!))) withUser.user = caller.principal;
    // A user that another chain took from a token must not stay in `req.user`, where it would be read as someone else.
    else if (!caller.authenticated && before?.signIn?.identity && withUser.user === before.signIn.user)
      withUser.user = undefined;
    this.parts.onCallerKnown(state, this.response);
    return state;
  }

  private authorize(selection: Matched): MaybePromise<boolean> {
    const { path, matches, interpretations } = selection;
    const { engine, request } = this;
    const { caller } = this.state!;
    const target = `${this.method} ${path}`;
    this.state!.interpretations = interpretations;
    const scope = createScope(caller, withFullPath(request), true);
    return andThen(firstDenying(matches, scope, engine), (denying) => {
      if (denying) return this.deny(denying.rule, selection, scope);
      const { rule } = matches[0]!;
      if (this.isForgeable(rule)) return this.refuseCrossSite(target);
      if (engine.events.hasGrantListeners) engine.publish(true, rule.access, caller, 'request', target);
      if (rule.endpoint?.endpoint.handle) return this.runEndpoint(rule.endpoint);
      if (!this.isReportOnly) return true;
      const decision = {
        granted: true,
        layer: 'request',
        target,
        rule: rule.access.text,
        caller: caller.name,
      } as const;
      return this.report({ decision, cause: nameOf(rule) });
    });
  }

  private deny(rule: ChainRule, { path, matches }: Matched, scope: Scope): MaybePromise<boolean> {
    if (rule !== matches[0]!.rule && !this.isReportOnly)
      logOutsideProduction(
        `Another reading of the path falls under ${nameOf(rule)}, so ${this.method} ${quote(path)} is denied`,
      );
    const wouldGrant: WouldGrant = (asked) =>
      !this.isForgeable(rule) && andThen(firstDenying(matches, asked), (denying) => !denying);
    return andThen(maxAgeToPass(rule.access, scope, wouldGrant), (maxAge) => {
      const decision = this.engine.publish(
        false,
        rule.access,
        scope.caller,
        'request',
        `${this.method} ${path}`,
        maxAge,
      )!;
      return this.isReportOnly
        ? this.report({ decision, cause: nameOf(rule), mayRedirect: !rule.denyAs })
        : this.refuse(this.engine.errorFor(decision, rule.denyAs));
    });
  }

  private runEndpoint({ mechanism, endpoint }: NonNullable<ChainRule['endpoint']>): MaybePromise<boolean> {
    const { engine, request, response } = this;
    return attempt(
      () => toMaybePromise(endpoint.handle!(request, mechanismContext(engine, mechanism, request, response))),
      () => false,
      (error) => {
        if (!(error instanceof AuthenticationError)) throw error;
        // Another mechanism's challenge, such as Basic's, would make a browser show its own dialog.
        return this.refuse(error, { ...this.state!, mechanisms: [mechanism] });
      },
    );
  }

  /** Whether another site may have made a browser send this write, with credentials or to a login. */
  private isForgeable(rule?: ChainRule): boolean {
    const { ambient, chain, interpretations } = this.state!;
    return (ambient || rule?.endpoint !== undefined) && isCrossSiteWrite(this.request, chain, interpretations);
  }

  private refuseCrossSite(target = this.target()): MaybePromise<boolean> {
    return this.refuseWithoutRule(CROSS_SITE, target, crossSiteRequest(), crossSiteAdvice(this.request));
  }

  /** An `AuthenticationError` is answered here. Any other error goes to the app. */
  private onMechanismError(error: Error): MaybePromise<boolean> {
    if (!(error instanceof AuthenticationError)) throw error;
    logOutsideProduction(`${error.message}, so ${quote(this.target())} is refused`);
    return this.refuse(error);
  }

  /** Without a `refusal` of its own, it is an ordinary denial. */
  private refuseWithoutRule(reason: string, target: string, refusal?: Refusal, advice?: string): MaybePromise<boolean> {
    const decision = this.engine.publishRefusal(reason, this.state!.caller, 'request', target);
    if (this.isReportOnly) return this.report({ decision, cause: reason, advice, mayRedirect: !refusal });
    const [cause] = reason.split('. ');
    logOutsideProduction(`${cause}, so ${this.method} ${quote(this.path())} is denied${advice ? `. ${advice}` : ''}`);
    return this.refuse(refusal ?? this.engine.errorFor(decision));
  }

  private report(report: Omit<Report, 'state' | 'path'>): true {
    reportAtEnd(this.engine, this.request, this.response, { ...report, state: this.state!, path: this.path() });
    return true;
  }

  private refuse(error: Refusal, state = this.state!): MaybePromise<boolean> {
    const sent = runIn(state.asyncContext, () => sendRefusal(state, this.request, this.response, error));
    return andThen(sent, () => false);
  }

  private path(): string {
    return currentUrlOf(this.request).split('?')[0]!;
  }

  private target(): string {
    return `${this.method} ${this.path()}`;
  }
}
