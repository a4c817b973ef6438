import type { Listing } from '../../access/catalog';
import type { Engine } from '../../access/engine';
import type { Rule } from '../../access/rule';
import { RoleAnalysis } from '../../access/role-analysis';
import { allVerdicts, type Verdict, type Verdicts } from '../../access/verdict';
import type { Caller } from '../../identity/authentication';
import type { ChainRule } from '../../request/inspect';
import { chainGatesOf, type Step } from '../routes/steps';

export interface Evaluation {
  readonly engine: Engine;
  readonly rule: Rule;
  /** The URL rule. A guard has none. */
  readonly source?: ChainRule;
  /** The chain skipped authentication, so the rule sees an anonymous caller. */
  readonly seesAnonymous?: boolean;
}

/** What may happen to a request at one point: a rule is evaluated, it passes (`true`), or it is refused (`false`). */
export type Alternatives = readonly (Evaluation | boolean)[];

/** A kind of caller: the roles of a signed-in user, or `null` for anonymous. */
export type CallerKind = readonly string[] | null;

export function enginesOf(steps: readonly Step[]): Engine[] {
  return steps.flatMap(({ gates }) => gates).flatMap((gate) => ('engine' in gate ? gate.engine : []));
}

/** Gives verdicts for the callers of one app, which may have several security objects. */
export class VerdictTable {
  readonly roles: readonly string[];
  readonly #columns: readonly CallerKind[];
  readonly #analyses = new Map<Engine, RoleAnalysis>();
  readonly #known = new Map<CallerKind, Map<Rule, Verdict>>();

  constructor(steps: readonly Step[], listings: readonly (Listing & { readonly engine: Engine })[] = []) {
    const webs = chainGatesOf(steps);
    const gates = steps.flatMap((step) => step.gates);
    const rules = [
      ...webs.flatMap(({ chains }) => chains.items.flatMap((chain) => chain.rules.items.map(({ access }) => access))),
      ...gates.flatMap((gate) => (gate.kind === 'guard' ? gate.rule : [])),
      ...listings.flatMap((listing) => listing.rules.map(({ rule }) => rule)),
    ];
    for (const engine of new Set([...enginesOf(steps), ...listings.map((listing) => listing.engine)])) {
      const own = rules.filter(({ vocabulary }) => vocabulary === engine.vocabulary);
      this.#analyses.set(engine, new RoleAnalysis(engine, own));
    }
    this.roles = [...new Set([...this.#analyses.values()].flatMap(({ roles }) => roles))];
    this.#columns = [null, [], ...this.roles.map((role) => [role])];
  }

  get engines(): Engine[] {
    return [...this.#analyses.keys()];
  }

  /** The other roles that a user with this one has, in some security object or in every one. */
  includedIn(role: string, where: 'some' | 'every' = 'some'): string[] {
    const callers = this.engines.map((engine) => this.analysisOf(engine).userWith(role));
    return this.roles.filter((other) => other !== role && callers[where]((caller) => caller.hasRole(other)));
  }

  /** The authorities of `roleAuthorities` that a user with this role has, likewise. */
  carriedBy(role: string, where: 'some' | 'every' = 'some'): string[] {
    const callers = this.engines.map((engine) => this.analysisOf(engine).userWith(role));
    const all = new Set(this.engines.flatMap(({ vocabulary }) => [...vocabulary.roles.carried]));
    return [...all].filter((authority) => callers[where]((caller) => caller.hasAuthority(authority)));
  }

  analysisOf(engine: Engine): RoleAnalysis {
    return this.#analyses.get(engine)!;
  }

  verdicts(checks: readonly Alternatives[]): Verdicts {
    const [anonymous, authenticated, ...byRole] = this.#columns.map((who) => this.verdict(checks, who));
    return {
      anonymous: anonymous!,
      authenticated: authenticated!,
      roles: Object.fromEntries(this.roles.map((role, index) => [role, byRole[index]!])),
    };
  }

  /** Every check must pass. One is `yes` or `no` only if all its alternatives agree. */
  verdict(checks: readonly Alternatives[], who: CallerKind): Verdict {
    return allVerdicts(
      checks.map((check) => {
        const verdicts = new Set(check.map((outcome) => this.outcome(outcome, who)));
        return verdicts.size === 1 ? [...verdicts][0]! : 'depends';
      }),
    );
  }

  outcome(outcome: Evaluation | boolean, asking: CallerKind): Verdict {
    if (typeof outcome === 'boolean') return outcome ? 'yes' : 'no';
    const { engine, rule, seesAnonymous } = outcome;
    const who = seesAnonymous ? null : asking;
    const known = this.#known.get(who) ?? new Map<Rule, Verdict>();
    const verdict = known.get(rule) ?? this.analysisOf(engine).verdict(rule, this.#callerOf(engine, who));
    this.#known.set(who, known.set(rule, verdict));
    return verdict;
  }

  #callerOf(engine: Engine, roles: CallerKind): Caller {
    if (!roles) return engine.anonymous;
    if (roles.length <= 1) return this.analysisOf(engine).userWith(roles[0]);
    return engine.callerOf({}, { name: 'someone', roles, authorities: [] });
  }
}
