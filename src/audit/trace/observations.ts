import type { Rule } from '../../access/rule';
import type { Use } from '../../access/tracer';
import { isOnField } from '../../method/listing';
import { shownName, type Listed } from '../matrix/listings';
import type { Row } from '../matrix/rows';
import type { Place } from '../routes/place';
import { chainGatesOf, type Step } from '../routes/steps';
import type { Decision, Run, Trace, TracedRule } from './format';
import { keysOf } from './route-keys';
import { withoutValues } from './masking';

/** A traced rule, and the rules of the app that it may be. There are several if they are written alike. */
export interface KnownRule extends TracedRule {
  readonly own: readonly Rule[];
  /** The name of its row, if it has one. */
  readonly listedAs?: string;
  /** When it refuses, the function gives a fallback in place of an error. */
  readonly hasFallback: boolean;
  /** It decides one field, and not who may call. */
  readonly isOnField: boolean;
}

interface OwnRule {
  readonly rule: Rule;
  readonly listedAs?: string;
  readonly hasFallback?: boolean;
  readonly isOnField?: boolean;
}

/** A trace, joined to the app as it is now. A rule that the app no longer has counts for nothing. */
export class Observations {
  /** The rules that ran behind the app's routes, and that the app doesn't have. */
  readonly strangers = new Set<TracedRule>();
  readonly #byRow = new Map<Row, Run<KnownRule>[]>();
  readonly #byKey = new Map<string | undefined, Run<KnownRule>[]>();
  readonly #keys: ReadonlyMap<Place, string>;
  readonly #byRule = new Map<Rule, Decision<KnownRule>[]>();
  readonly #own = new Map<string, OwnRule[]>();
  readonly #known = new Map<TracedRule, KnownRule | undefined>();

  constructor(trace: Trace, steps: readonly Step[], rows: readonly Row[], listings: readonly Listed[]) {
    for (const { chains } of chainGatesOf(steps))
      for (const { access } of chains.items.flatMap(({ rules }) => rules.items)) this.#add('request', { rule: access });
    for (const gate of steps.flatMap(({ gates }) => gates))
      if (gate.kind === 'guard') this.#add('route', { rule: gate.rule });
    for (const { kind, name, rules } of listings)
      for (const { rule, label, isFilter } of rules)
        this.#add(isFilter ? 'filter' : kind, {
          rule,
          listedAs: name,
          hasFallback: label.endsWith('with fallback'),
          isOnField: isOnField(label),
        });

    const keys = keysOf(steps);
    this.#keys = new Map(Array.from(keys, ([step, key]) => [step.place, key]));
    const rowsByKey = new Map<string | undefined, Row[]>();
    for (const row of rows) append(rowsByKey, keys.get(row.step), row);
    for (const run of trace) {
      const reached = run.routes.flatMap((key) => rowFor(rowsByKey.get(key) ?? [], run.method) ?? []);
      const decisions = run.decisions.flatMap((decision) => {
        const rule = this.#resolve(decision.rule);
        if (!rule && reached.length > 0) this.strangers.add(decision.rule);
        return rule ? { ...decision, rule } : [];
      });
      // Another chain let it in: that of another app with a route of the same name, or an older one.
      if (run.decisions.some(({ rule }) => rule.use === 'request' && !this.#resolve(rule))) continue;
      for (const key of run.routes) append(this.#byKey, key, { ...run, decisions });
      for (const row of reached) append(this.#byRow, row, { ...run, decisions });
      for (const decision of decisions) for (const rule of decision.rule.own) append(this.#byRule, rule, decision);
    }
  }

  get reachesAnyRoute(): boolean {
    return this.#byRow.size > 0;
  }

  runsOf(row: Row): readonly Run<KnownRule>[] {
    return this.#byRow.get(row) ?? [];
  }

  /** The runs that ended at a step, such as a mounted guard that refused them. */
  endedAt(place: Place): readonly Run<KnownRule>[] {
    return this.#byKey.get(this.#keys.get(place)) ?? [];
  }

  decisionsOf(rule: Rule): readonly Decision<KnownRule>[] {
    return this.#byRule.get(rule) ?? [];
  }

  #add(use: Use, own: OwnRule): void {
    // A field's rule has an owner of its own, so that it gets no credit for a rule of its function that reads alike.
    for (const owner of new Set([own.rule.owner, (!own.isOnField && own.listedAs) || own.rule.owner]))
      append(this.#own, `${use} ${owner}`, own);
  }

  #find({ use, text, late }: TracedRule, owner: string): OwnRule[] {
    const textOf = (rule: Rule): string => (late ? withoutValues(rule.tree, (name) => text.includes(name)) : rule.text);
    return this.#own.get(`${use} ${owner}`)?.filter(({ rule }) => textOf(rule) === text) ?? [];
  }

  #resolve(traced: TracedRule): KnownRule | undefined {
    if (!this.#known.has(traced)) {
      // The tests may have made an instance of a class whose name the audit could not learn.
      const named = this.#find(traced, traced.owner);
      const found = named.length > 0 ? named : this.#find(traced, traced.owner.slice(traced.owner.indexOf('.') + 1));
      const known = {
        ...traced,
        owner: shownName(traced.owner),
        own: found.map(({ rule }) => rule),
        listedAs: found[0]?.listedAs,
        hasFallback: found.length > 0 && found.every(({ hasFallback }) => hasFallback),
        isOnField: found.some((own) => own.isOnField),
      };
      this.#known.set(traced, found.length > 0 || traced.late ? known : undefined);
    }
    return this.#known.get(traced);
  }
}

/** HEAD has no row of its own where it is as GET. */
function rowFor(rows: readonly Row[], method: string | null): Row | undefined {
  const wanted = [method, method === 'HEAD' ? 'GET' : null, 'OTHER', 'ALL'];
  return wanted.map((each) => rows.find((row) => row.method === each)).find(Boolean);
}

function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
