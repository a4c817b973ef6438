import type { Rule } from '../../access/rule';
import { textOf } from '../../expression/rule-error';
import { isOnField } from '../../method/listing';
import { nameOfRow } from '../matrix/rows';
import { oneLine } from '../output/text';
import { chainGatesOf } from '../routes/steps';
import type { Decision } from '../trace/format';
import type { Observations } from '../trace/observations';
import { alternativesOf } from '../trace/rule-facts';
import type { AuditModel, Finding } from './finding';

interface Subject {
  readonly place: string;
  readonly rule: Rule;
  readonly decisions: readonly Decision[];
  readonly isFilter?: boolean;
}

/** Rules that could be removed or broken with no test to notice. */
export function* untestedRules(model: AuditModel): Generator<Finding> {
  if (!model.observations) return;
  for (const { place, rule, decisions, isFilter } of subjectsOf(model, model.observations)) {
    // `permitAll` and `denyAll` have only one answer.
    if (rule.tree.kind === 'literal') continue;
    const [grants, refuses] = [decisions.some(({ granted }) => granted), decisions.some(({ refused }) => refused)];
    const [grant, refuse] = isFilter ? ['keep an item', 'drop an item'] : ['grant', 'refuse'];
    if (!grants || !refuses) {
      const missing = [...(grants ? [] : [grant]), ...(refuses ? [] : [refuse])];
      yield {
        code: 'untested-rule',
        place,
        message: `The tests never saw \`${oneLine(rule.text)}\` ${missing.join(' or ')}.`,
        fix: `Add a test in which it must ${missing.join(', and one in which it must ')}.`,
      };
    }
    if (!grants && !refuses) continue;
    for (const [index, part] of alternativesOf(rule.tree).entries()) {
      if (decisions.some(({ parts }) => parts.includes(index))) continue;
      yield {
        code: 'untested-rule',
        place: `${place}: ${oneLine(textOf(part.span))}`,
        message: 'This part of an `or` never decided in the tests.',
        fix: 'Add a test in which it is the first part to hold. If nobody needs it, remove it.',
      };
    }
  }
}

function* subjectsOf({ steps, rows, listings }: AuditModel, observations: Observations): Generator<Subject> {
  const urlRules = new Set(
    chainGatesOf(steps).flatMap(({ chains }) => chains.items.flatMap(({ rules }) => rules.items)),
  );
  // A login URL shares the rule that names it.
  for (const { label, access, endpoint } of urlRules)
    if (!endpoint) yield { place: `rule ${label}`, rule: access, decisions: observations.decisionsOf(access) };

  // Many route guards are written alike, so each counts only what it did on its own routes.
  const guards = new Map<Rule, Subject>();
  for (const row of rows) {
    for (const { gate } of row.trace.checkpoints) {
      if (gate.kind !== 'guard') continue;
      const { rule } = gate;
      const { place, decisions } = guards.get(rule) ?? {
        place: `guard ${gate.place === row.step.place ? nameOfRow(row) : gate.place.label}`,
        decisions: [],
      };
      // A guard that is mounted ahead of the routes refuses before any of them is reached.
      const runs = [
        ...observations.runsOf(row),
        ...(gate.place === row.step.place ? [] : observations.endedAt(gate.place)),
      ];
      const decided = runs.flatMap((run) => run.decisions.filter((each) => each.rule.own.includes(rule)));
      guards.set(rule, { place, rule, decisions: [...decisions, ...decided] });
    }
  }
  yield* guards.values();

  for (const { name, rules } of listings)
    for (const { rule, label, isFilter } of rules)
      yield {
        place: isOnField(label) ? `${name} ${label}` : name,
        rule,
        isFilter: isFilter && !isOnField(label),
        decisions: observations.decisionsOf(rule),
      };
}
