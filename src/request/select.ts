import { NO_VARIABLES } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import { quote } from '../support/log';
import type { Chain, MatchTest, RuleHit } from './chain';
import { callMatch, type MatchedRule } from './chain-rule';
import { isOnConnect, settingsOf, simulateRequest, withFullPath } from './express';
import { boundedInterpretations, cutsAtDots, isUnambiguous, mainInterpretation, type Routing } from './paths/ambiguity';
import { OPAQUE, type Interpretation } from './paths/interpretation';
import { parseLink, parseTarget, targetOfLink } from './paths/target';
import type { PatternTable } from './patterns/table';

/** The chain and the rules for a method and a URL. It does not depend on the caller. */
export type Selection = { readonly kind: 'malformed'; readonly reason: string } | Unmatched | Matched;

export interface Unmatched {
  readonly kind: 'unmatched';
  readonly reason: string;
  readonly chain: Chain | undefined;
  readonly path: string;
  /** The path has other interpretations, which may lie in other chains. */
  readonly isAmbiguous?: boolean;
}

export interface Matched {
  readonly kind: 'matched';
  readonly chain: Chain;
  readonly path: string;
  readonly interpretations: readonly Interpretation[];
  /** All must grant. The first is that of the main interpretation. */
  readonly matches: readonly MatchedRule[];
}

export interface UrlLookup {
  readonly method: string;
  readonly url: string;
  /** The URL is written as in a page, and a browser would encode it first. */
  readonly isLink: boolean;
  /** It gives the framework and the app's settings. Without it, Express's defaults hold. */
  readonly request: HttpRequest | undefined;
}

/** Makes the request that `match` functions and rules see. */
export function requestForRules({ method, url, isLink, request }: UrlLookup): HttpRequest {
  return isLink ? simulateRequest(request, method, targetOfLink(url)) : withFullPath(request!);
}

/** Finds the chain, and the rule for each interpretation of the URL. `test` answers in place of `match` functions. */
export function select(chains: PatternTable<Chain>, lookup: UrlLookup, test?: MatchTest): Selection {
  const { method, request } = lookup;
  const target = lookup.isLink ? parseLink(lookup.url) : parseTarget(lookup.url);
  if (typeof target === 'string') return { kind: 'malformed', reason: target };
  const { path } = target;
  const main = mainInterpretation(target);
  const chain = chainFor(chains, main);
  if (target.hasEncodedSlash && !chain?.options.allowEncodedSlashes)
    return { kind: 'malformed', reason: 'The path contains an encoded slash' };
  if (!chain) return { kind: 'unmatched', reason: 'No scope matches', chain, path };

  test ??= matchTestFor(lookup);
  const first = chain.find(main, method, test);
  const routing = chain.routingWith(settingsOf(request), request !== undefined && isOnConnect(request));
  const isAmbiguous = !isUnambiguous(target, routing);
  if (!first) return { kind: 'unmatched', reason: 'No rule matches', chain, path, isAmbiguous };
  const byMain = { kind: 'matched', chain, path, interpretations: [main], matches: [toMatch(first, main)] } as const;
  // A mechanism that answers the request passes nothing on to a router.
  if (!isAmbiguous || first.item.endpoint?.endpoint.handle) return byMain;
  return withOtherInterpretations(chains, byMain, routing, method, test);
}

function matchTestFor(lookup: UrlLookup): MatchTest {
  let request: HttpRequest | undefined;
  return (rule) => callMatch(rule, (request ??= requestForRules(lookup)));
}

function withOtherInterpretations(
  chains: PatternTable<Chain>,
  byMain: Matched,
  routing: Routing,
  method: string,
  test: MatchTest,
): Selection {
  const { chain, path } = byMain;
  const [main, matches] = [byMain.interpretations[0]!, [...byMain.matches]];
  const cuts = routing.connect ? cutsAtDots(path) : { paths: [], insideMounts: [] };
  const [interpretations, insideMounts] =
    boundedInterpretations([[path, ...cuts.paths], cuts.insideMounts], routing) ?? [];
  if (!interpretations || !insideMounts) return { kind: 'malformed', reason: 'The path can be read in too many ways' };
  for (const interpretation of interpretations.slice(1)) {
    const hit = chainFor(chains, interpretation) === chain ? chain.find(interpretation, method, test) : undefined;
    if (!hit || hit.item.endpoint?.endpoint.handle)
      return {
        kind: 'unmatched',
        reason: `No rule of its chain matches ${describe(interpretation)}`,
        chain,
        path,
        isAmbiguous: true,
      };
    matches.push(toMatch(hit, interpretation));
  }
  // Connect hands `/admin.json` to a mount at `/admin` as `/.json`. Such mounts are rare, so `/admin/.json` counts
  // only if its rule is not one that matches the main path too.
  for (const interpretation of insideMounts) {
    const hit = chain.find(interpretation, method, test);
    if (hit?.matcher && !hit.matcher.match({ ...main, mode: interpretation.mode }))
      matches.push(toMatch(hit, interpretation));
  }
  // Without duplicates, so that a rule's services are not asked the same thing twice.
  const distinct = new Map(matches.map((match) => [`${match.rule.index} ${JSON.stringify(match.variables)}`, match]));
  return { kind: 'matched', chain, path, interpretations, matches: [...distinct.values()] };
}

/** The first chain whose scope matches. */
export function chainFor(chains: PatternTable<Chain>, interpretation: Interpretation): Chain | undefined {
  const first = chains.items[0]!;
  return first.hasScope ? chains.find(interpretation, '')?.item : first;
}

function toMatch({ item, matcher }: RuleHit, interpretation: Interpretation): MatchedRule {
  return { rule: item, variables: item.usesCaptures && matcher ? matcher.match(interpretation)! : NO_VARIABLES };
}

function describe({ text, decodedPath, mode }: Interpretation): string {
  const how = [
    text.includes(OPAQUE) && 'undecoded',
    mode.fold === 'exact' && 'with letter case',
    mode.strict && 'strictly',
  ].filter(Boolean);
  return `its interpretation as ${quote(decodedPath)}${how.length > 0 ? ` (${how.join(', ')})` : ''}`;
}
