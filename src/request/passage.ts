import type { ServerResponse } from 'node:http';
import type { Engine } from '../access/engine';
import { AccessDeniedError } from '../errors';
import { createScope } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import { within } from '../identity/context';
import { adopt, andThen, type Eventually } from '../support/eventually';
import { quote, warn } from '../support/log';
import { firstRefusal } from './ask';
import { authenticate, mechanismContext, unidentified, type Authenticated } from './authenticate';
import type { Chain } from './chain';
import { nameOf } from './chain-rule';
import { isFromAnotherOrigin, isSafeMethod } from './cross-site';
import { crossSiteRequest, malformedUrl, sendRefusal, type Refusal } from './denial';
import { withFullPath } from './express';
import { AuthenticationError } from './mechanism';
import type { Selection } from './select';
import { remember, visitOf, type Visit } from './visit';

type Matched = Selection & { kind: 'matched' };

/** Called once the caller is known, before anything is answered. */
export type OnVisit = (visit: Visit, response: ServerResponse) => void;

/** One request's way through the chain. It comes to `true` if the request may go on, and else has answered it. */
export class Passage {
  /** The visit whose context the next middleware runs in, also after an error. */
  visit: Visit | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly request: HttpRequest,
    private readonly response: ServerResponse,
    private readonly method: string,
    private readonly onVisit: OnVisit,
  ) {
    this.visit = visitOf(engine, request);
  }

  run(selection: Selection, fallback: Chain | undefined): Eventually<boolean> {
    if (selection.kind === 'malformed') {
      this.engine.refuse(selection.reason, this.settle(fallback).caller, 'request', this.method);
      return this.refuse(malformedUrl(selection.reason));
    }
    const { chain } = selection;
    const needsCaller = selection.kind === 'unmatched' || selection.matches.some(({ rule }) => rule.authenticate);
    const judge = (): Eventually<boolean> =>
      within(this.visit!.ambience, () =>
        selection.kind === 'matched' ? this.judge(selection) : this.denyByDefault(selection),
      );
    if (!chain || !needsCaller || (this.visit?.chain === chain && this.visit.lookedUp)) {
      this.settle(chain);
      return judge();
    }
    return this.answeringRefusals(
      chain,
      () => authenticate(this.engine, chain.mechanisms, this.request, this.response),
      (found) => {
        this.settle(chain, found);
        return judge();
      },
    );
  }

  /** Makes the visit for this chain. Without `found` the caller is nobody, unless this chain has found one before. */
  private settle(chain: Chain | undefined, found?: Authenticated): Visit {
    const { engine, request, visit: before } = this;
    if (before && before.chain === chain && !found) return before;
    const { caller, signIn, ambient } = found ?? unidentified(engine, chain?.mechanisms ?? []);
    const visit = {
      engine,
      chain,
      caller,
      signIn,
      ambient,
      lookedUp: found !== undefined,
      ambience: engine.context.open(caller, request),
    };
    remember((this.visit = visit), request, this.response);
    const holder = request as { user?: unknown };
    if (caller.authenticated) holder.user = caller.principal;
    // What another chain took from a token must not stay behind, to be read as somebody else.
    else if (before?.signIn?.identity && holder.user === before.signIn.user) holder.user = undefined;

    this.onVisit(visit, this.response);
    return visit;
  }

  private denyByDefault({ reason, path }: Selection & { kind: 'unmatched' }): Eventually<boolean> {
    this.note(reason, path);
    return this.refuse(
      new AccessDeniedError(this.engine.refuse(reason, this.visit!.caller, 'request', `${this.method} ${path}`)),
    );
  }

  /** For denials that the rules alone don't explain. */
  private note(reason: string, path: string): void {
    if (process.env.NODE_ENV !== 'production') warn(`${reason}, so ${this.method} ${quote(path)} is denied`);
  }

  private judge(selection: Matched): Eventually<boolean> {
    const { engine, method } = this;
    const { caller } = this.visit!;
    return andThen(
      firstRefusal(selection.matches, createScope(caller, withFullPath(this.request), true)),
      (refused) => {
        const { rule } = refused ?? selection.matches[0]!;
        const target = `${method} ${selection.path}`;
        if (refused && refused !== selection.matches[0])
          this.note(`Another reading of the path falls under ${nameOf(rule)}`, selection.path);
        if (refused)
          return this.refuse(new AccessDeniedError(engine.conclude(false, rule.access, caller, 'request', target)!));
        if (this.isForged(selection)) {
          engine.refuse(
            'It comes from another origin. See `trustedOrigins` and `crossSiteExempt`',
            caller,
            'request',
            target,
          );
          return this.refuse(crossSiteRequest());
        }
        if (engine.events.hearsGrants) engine.conclude(true, rule.access, caller, 'request', target);
        const { mechanism, endpoint } = rule.endpoint ?? {};
        if (!endpoint?.handle) return true;
        const context = mechanismContext(engine, mechanism!, this.request, this.response);
        return this.answeringRefusals(
          selection.chain,
          () => adopt(endpoint.handle!(this.request, context)),
          () => false,
        );
      },
    );
  }

  private isForged({ chain, readings, matches }: Matched): boolean {
    // After a method override, what counts is also what the browser sent.
    const sent = (this.request as { originalMethod?: string }).originalMethod ?? this.method;
    if ((isSafeMethod(this.method) && isSafeMethod(sent)) || !(this.visit!.ambient || matches[0]!.rule.endpoint))
      return false;
    return (
      isFromAnotherOrigin(this.request, chain.trustedOrigins) &&
      !readings.every((reading) => chain.crossSiteExempt.find(reading, ''))
    );
  }

  /** Runs a mechanism's code. Its `AuthenticationError` is answered here, and any other error goes to the app. */
  private answeringRefusals<T>(
    chain: Chain,
    work: () => Eventually<T>,
    next: (value: T) => Eventually<boolean>,
  ): Eventually<boolean> {
    const onError = (error: unknown): Eventually<boolean> => {
      this.settle(chain);
      if (error instanceof AuthenticationError) return this.refuse(error);
      throw error;
    };
    let outcome: Eventually<T>;
    try {
      outcome = work();
    } catch (error) {
      return onError(error);
    }
    return outcome instanceof Promise ? outcome.then(next, onError) : next(outcome);
  }

  private refuse(error: Refusal): Eventually<boolean> {
    const sent = within(this.visit!.ambience, () => sendRefusal(this.visit, this.request, this.response, error));
    return andThen(sent, () => false);
  }
}
