import type { ServerResponse } from 'node:http';
import type { Engine } from '../access/engine';
import type { Decision } from '../errors';
import type { HttpRequest } from '../http-request';
import { printable, quote } from '../support/log';
import { anonymousAdvice } from './causes';
import type { Chain } from './chain';
import { isRedirectToLogin } from './login-page';
import type { PatternTable } from './patterns/table';
import { isNavigation } from './respond';
import type { Selection } from './select';
import type { RequestState } from './state';

/** What a chain would have done with a request. */
export interface Report {
  readonly decision: Decision;
  /** The rule's name, or else the reason. */
  readonly cause: string;
  readonly advice?: string;
  /** It is an ordinary denial, which sends an anonymous browser to the login page. */
  readonly mayRedirect?: boolean;
  readonly state: RequestState;
  readonly path: string;
}

const reports = new WeakMap<ServerResponse, Report>();

/** Beside chains that enforce, a request is spared only if no interpretation of its path can be theirs. */
export function isReportOnly(chains: PatternTable<Chain>, selection: Selection | undefined): boolean {
  const isOneChains = selection?.kind === 'matched' || (selection?.kind === 'unmatched' && !selection.isAmbiguous);
  const chain = isOneChains ? selection.chain : undefined;
  // A mechanism's endpoints are not the app's, and work as they will later.
  if (selection?.kind === 'matched' && selection.matches[0]!.rule.endpoint?.endpoint.handle) return false;
  return (chain ? [chain] : chains.items).every(({ options }) => options.reportOnly);
}

/** Compares the report with the app's answer, once that has ended. If the chain runs twice, a refusal counts. */
export function reportAtEnd(engine: Engine, request: HttpRequest, response: ServerResponse, report: Report): void {
  const earlier = reports.get(response);
  if (earlier?.decision.granted !== false) reports.set(response, report);
  if (!earlier) response.once('finish', () => compare(engine, request, response));
}

function compare(engine: Engine, request: HttpRequest, response: ServerResponse): void {
  const { decision, cause, advice, mayRedirect, state, path } = reports.get(response)!;
  const { statusCode: status } = response;
  if (decision.granted ? status !== 401 && status !== 403 : status >= 400) return;
  engine.events.emit('mismatch', { ...decision, status });

  const isAnonymous = !decision.granted && decision.caller === null;
  // The chain would have sent this caller to the login page too, so there is nothing to mend.
  if (isAnonymous && mayRedirect && isNavigation(request) && isRedirectToLogin(state, request, response)) return;
  // A malformed URL is left out of its decision.
  const target = decision.target.includes(' ') ? decision.target : `${decision.target} ${quote(path)}`;
  const would = `${decision.granted ? 'grant' : 'refuse'} ${target}`;
  const hint = advice ?? (isAnonymous ? anonymousAdvice(request) : undefined);
  const route = String((request as { route?: { path?: unknown } }).route?.path);
  // A refusal that is wanted for one kind of user must not hide the same refusal of another.
  const who = decision.granted ? '' : kindOfCaller(state);
  const line = `reportOnly: the chain would ${would} (${cause}), and the app answered ${status}.`;
  engine.warnOnce(
    `mismatch ${decision.granted} ${cause} ${request.method} ${route} ${who}`,
    printable([line, who, hint].filter(Boolean).join(' ')),
  );
}

function kindOfCaller({ caller, engine }: RequestState): string {
  if (!caller.authenticated) return 'The caller is anonymous.';
  const { roles } = engine.vocabulary;
  const names = caller.authorities.flatMap((name) => (name.startsWith(roles.prefix) ? quote(roles.nameOf(name)) : []));
  return `The caller has ${names.length > 0 ? names.sort().join(', ') : 'no role'}.`;
}
