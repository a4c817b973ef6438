import type { Variables } from '../expression/scope';
import { NO_VARIABLES } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import { quote } from '../support/log';
import type { Chain, RuleHit } from './chain';
import type { ChainRule } from './chain-rule';
import { isOnConnect, settingOf } from './express';
import { OPAQUE, type Reading } from './paths/reading';
import { cutsAtDots, hasOneReading, mainReading, eachReading, type Routing } from './paths/readings';
import { parseLink, parseTarget } from './paths/target';
import type { PatternTable } from './patterns/table';

/** In characters, for all readings of one path together. */
const READING_BUDGET = 128 * 1024;
const MOST_READINGS = 256;

export interface Match {
  readonly rule: ChainRule;
  readonly variables: Variables;
}

/** What a method and a URL come to, before anything is known about the caller. */
export type Selection =
  | { readonly kind: 'malformed'; readonly reason: string }
  | { readonly kind: 'unmatched'; readonly reason: string; readonly chain: Chain | undefined; readonly path: string }
  | {
      readonly kind: 'matched';
      readonly chain: Chain;
      readonly path: string;
      readonly readings: readonly Reading[];
      /** All must grant. The first is the main reading's. */
      readonly matches: readonly Match[];
    };

export interface Question {
  readonly method: string;
  readonly url: string;
  /** The URL is written as in a page, and a browser would encode it first. */
  readonly isLink?: boolean;
  /** Tells the framework and its settings. Without one, Express's defaults hold. */
  readonly request: HttpRequest | undefined;
  /** What `match` functions are given. */
  readonly subject: () => HttpRequest;
}

/** Finds the chain, and the rule for each reading of the URL. */
export function select(chains: PatternTable<Chain>, question: Question): Selection {
  const { method, request } = question;
  const target = question.isLink ? parseLink(question.url) : parseTarget(question.url);
  if (typeof target === 'string') return { kind: 'malformed', reason: target };
  const { path } = target;
  const main = mainReading(target);
  const chain = chainFor(chains, main);
  if (target.hasEncodedSlash && !chain?.options.allowEncodedSlashes)
    return { kind: 'malformed', reason: 'The path contains an encoded slash' };
  if (!chain) return { kind: 'unmatched', reason: 'No scope matches', chain, path };

  const subject = chain.hasMatchFunctions ? question.subject() : undefined;
  const first = chain.find(main, method, subject);
  if (!first) return { kind: 'unmatched', reason: 'No rule matches', chain, path };
  const byMain = { kind: 'matched', chain, path, readings: [main], matches: [toMatch(first, main)] } as const;
  const routing = routingOf(chain, request);
  // A mechanism that answers by itself passes nothing on to a router.
  if (hasOneReading(target, routing) || first.row.endpoint?.endpoint.handle) return byMain;

  return selectByAllReadings(chains, byMain, routing, method, subject);
}

function selectByAllReadings(
  chains: PatternTable<Chain>,
  byMain: Selection & { kind: 'matched' },
  routing: Routing,
  method: string,
  subject: HttpRequest | undefined,
): Selection {
  const { chain, path } = byMain;
  const [main, matches] = [byMain.readings[0]!, [...byMain.matches]];
  const cuts = routing.connect ? cutsAtDots(path) : { paths: [], inner: [] };
  const [readings, inner] = withinBudget([[path, ...cuts.paths], cuts.inner], routing) ?? [];
  if (!readings || !inner) return { kind: 'malformed', reason: 'The path can be read in too many ways' };
  for (const reading of readings.slice(1)) {
    const hit = chainFor(chains, reading) === chain ? chain.find(reading, method, subject) : undefined;
    if (!hit || hit.row.endpoint?.endpoint.handle)
      return { kind: 'unmatched', reason: `No rule of its chain matches ${describe(reading)}`, chain, path };
    matches.push(toMatch(hit, reading));
  }
  // There is seldom a mount at a dot, so what would lie inside one counts only where a rule is about it.
  for (const reading of inner) {
    const hit = chain.find(reading, method, subject);
    if (hit?.matcher && !hit.matcher.match({ ...main, mode: reading.mode })) matches.push(toMatch(hit, reading));
  }
  return { kind: 'matched', chain, path, readings, matches: distinct(matches) };
}

/** The readings of each list of paths, unless judging them all would take too long. */
function withinBudget(lists: string[][], routing: Routing): Reading[][] | undefined {
  let budget = READING_BUDGET;
  const found = lists.map((): Reading[] => []);
  for (const [index, paths] of lists.entries()) {
    for (const path of paths) {
      for (const reading of eachReading(path, routing)) {
        if ((budget -= Math.max(path.length, READING_BUDGET / MOST_READINGS)) < 0) return undefined;
        found[index]!.push(reading);
      }
    }
  }
  return found;
}

function chainFor(chains: PatternTable<Chain>, reading: Reading): Chain | undefined {
  const first = chains.rows[0]!;
  return first.options.scope === undefined ? first : chains.find(reading, '')?.row;
}

function routingOf({ options }: Chain, request: HttpRequest | undefined): Routing {
  return {
    caseSensitive: options.caseSensitive ?? Boolean(settingOf(request, 'case sensitive routing')),
    strict: options.strict ?? Boolean(settingOf(request, 'strict routing')),
    connect: request !== undefined && isOnConnect(request),
  };
}

function toMatch({ row, matcher }: RuleHit, reading: Reading): Match {
  return { rule: row, variables: row.usesCaptures && matcher ? matcher.match(reading)! : NO_VARIABLES };
}

/** So that a rule's services are not asked the same thing twice. */
function distinct(matches: readonly Match[]): Match[] {
  const keyOf = ({ rule, variables }: Match): string => `${rule.index} ${JSON.stringify(variables)}`;
  return [...new Map(matches.map((match) => [keyOf(match), match])).values()];
}

function describe({ text, values, mode }: Reading): string {
  const how = [
    text.includes(OPAQUE) && 'undecoded',
    mode.fold === 'exact' && 'with letter case',
    mode.strict && 'strictly',
  ].filter(Boolean);
  return `its reading as ${quote(values)}${how.length > 0 ? ` (${how.join(', ')})` : ''}`;
}
