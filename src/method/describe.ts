import type { Engine } from '../access/engine';
import { RoleAnalysis } from '../access/role-analysis';
import type { Rule } from '../access/rule';
import { allVerdicts, toVerdicts, type Verdicts } from '../access/verdict';
import { Caller } from '../identity/authentication';
import { requireGuarded, type Guarded } from './guarded';
import { guardedInside } from './nested';
import { isBeforeCall, type Phase } from './rules';

/** Who could ever pass a guarded function. Filters and rules on fields keep nobody out, so only the others count. */
export interface MethodDescription extends Verdicts {
  /** The guarded function's name, such as `Bank.post`. */
  readonly name: string;
  /** Its rules, in the order in which they run. */
  readonly rules: readonly {
    /** When the rule runs, by its key in `secure`, such as `preAuthorize`. */
    readonly phase: Phase;
    /** The rule's key in `readFields` or `writeFields`. */
    readonly field?: string;
    /** The rule as text. */
    readonly text: string;
  }[];
}

export function describe(engine: Engine, fn: unknown): MethodDescription {
  const outermost = requireGuarded(engine, fn);
  /** Each with the roles that `withRoles` has added by the time that it runs. */
  const checks = new Map<Rule, readonly string[]>();
  const rules: MethodDescription['rules'][number][] = [];
  let [gained, position] = [[] as string[], 0];
  for (let guarded: Guarded | undefined = outermost; guarded?.engine === engine; guarded = guardedInside(guarded)) {
    const { plan } = guarded;
    for (const { rule } of [...plan.preChecks, ...plan.postChecks]) checks.set(rule, gained);
    gained = [...gained, ...plan.extraRoles];
    rules.splice(
      position,
      0,
      ...plan.rules.map(({ phase, field, rule }) => ({ phase, ...(field && { field }), text: rule.text })),
    );
    position += plan.rules.filter(({ phase }) => isBeforeCall(phase)).length;
  }
  const analysis = new RoleAnalysis(engine, checks.keys());
  const verdicts = analysis.callers.map((caller) =>
    allVerdicts(Array.from(checks, ([rule, roles]) => analysis.verdict(rule, Caller.withRoles(caller, roles)))),
  );
  return { name: outermost.name, rules, ...toVerdicts(verdicts, analysis.roles) };
}
