import { allVerdicts, type Verdict, type Verdicts } from '../../access/verdict';
import { asFilter, compare } from '../matrix/listings';
import type { AuditObserved, AuditObservedRule } from '../report';
import type { Decision, Run, TracedRule } from './format';
import type { KnownRule } from './observations';

/** A kind of caller: anonymous, signed in with no role, or a user with one role. */
export type Column = 'anonymous' | 'authenticated' | { readonly role: string };

export function verdictAt(verdicts: Verdicts, column: Column): Verdict {
  if (typeof column === 'string') return verdicts[column];
  return Object.hasOwn(verdicts.roles, column.role) ? verdicts.roles[column.role]! : verdicts.authenticated;
}

/** What the tests saw behind one route, and its verdicts once that is counted in. */
export function observedAt(runs: readonly Run<KnownRule>[], own: Verdicts): AuditObserved {
  const rules = runs.flatMap(({ decisions }) => decisions.flatMap(({ rule }) => shown(rule)));
  const ways = waysThrough(runs);
  const at = (column: Column): Verdict => {
    const verdicts = new Set(ways.map((way) => allVerdicts(way.map((rule) => verdictOf(rule, column)))));
    return allVerdicts([verdictAt(own, column), verdicts.size > 1 ? 'depends' : ([...verdicts][0] ?? 'yes')]);
  };
  return {
    seen: runs.length > 0,
    rules: [...new Map(rules.map((rule) => [JSON.stringify(rule), rule]))]
      .sort(([a], [b]) => compare(a, b))
      .map(([, rule]) => rule),
    anonymous: at('anonymous'),
    authenticated: at('authenticated'),
    roles: Object.fromEntries(Object.keys(own.roles).map((role) => [role, at({ role })])),
  };
}

/** The rules behind the handler that a request had to pass. One that refused a request which succeeded is not needed. */
export function gatesOf({ decisions, succeeded }: Run<KnownRule>): KnownRule[] {
  return decisions.filter((decision) => isBehind(decision) && !(succeeded && stops(decision))).map(({ rule }) => rule);
}

export function verdictOf({ use, verdicts }: TracedRule, column: Column): Verdict {
  const verdict = verdictAt(verdicts, column);
  return use === 'filter' || use === 'condition' ? asFilter(verdict) : verdict;
}

/**
 * The sets of rules that requests met. One that was refused shows only the start of its way, so it counts only if no
 * other request went further along it. One that failed for another reason, such as bad input, shows nothing.
 */
function waysThrough(runs: readonly Run<KnownRule>[]): KnownRule[][] {
  const whole = runs.filter(({ succeeded }) => succeeded).map(gatesOf);
  const cut = runs
    .filter(({ succeeded, decisions }) => !succeeded && decisions.some((each) => isBehind(each) && stops(each)))
    .map(gatesOf);
  const isStartOf = (way: KnownRule[], other: KnownRule[]): boolean =>
    other.length > way.length && way.every((rule) => other.includes(rule));
  return [...whole, ...cut.filter((way) => ![...whole, ...cut].some((other) => isStartOf(way, other)))];
}

function isBehind({ rule, asOther }: Decision<KnownRule>): boolean {
  return !asOther && !rule.isOnField && rule.use !== 'request' && rule.use !== 'route' && rule.use !== 'check';
}

function stops({ rule, refused }: Decision): boolean {
  return refused && rule.use !== 'filter';
}

function shown({ use, owner, text, listedAs }: KnownRule): AuditObservedRule[] {
  if (use === 'method' || use === 'filter')
    return [
      listedAs === undefined ? { kind: 'method', name: owner, access: text } : { kind: 'method', name: listedAs },
    ];
  if (use === 'condition' || use === 'check' || use === 'code')
    return [{ kind: use === 'code' ? 'assert' : use, access: text }];
  return [];
}
