import type { Listing } from '../access/catalog';
import { shownKey } from './fields/keys';
import type { Plan } from './plan';

/** Whether a label, or a record's line, is that of a field's rule. Such a rule doesn't decide who may call. */
export function isOnField(label: string): boolean {
  return /^(?:read|write)Fields /.test(label);
}

/** A guarded function as the audit lists it. */
export function listingOf(name: string, fn: object, plan: Plan): Listing {
  const rules = plan.rules.map(({ phase, rule, guard, parameters, field }) => {
    const { fallback, filterTarget, denyAs } = guard.rules;
    const isFilter = phase === 'preFilter' || phase === 'postFilter' || phase === 'readFields';
    const target = (phase === 'preFilter' || phase === 'writeFields') && filterTarget ? ` of ${filterTarget}` : '';
    const lists = [...new Set(plan.rules.flatMap((other) => (other.phase === phase ? other.guard : [])))];
    const number = guard === lists[0] ? '' : ` (${lists.indexOf(guard) + 1})`;
    const key = field === undefined ? '' : `${number} ${shownKey(field)}`;
    const label = `${phase}${key}${target}${fallback && !isFilter ? ' with fallback' : ''}`;
    return { label, rule, isFilter, positions: parameters.positions, denyAs: isFilter ? undefined : denyAs };
  });
  return { kind: 'method', name, fn, rules, withRoles: plan.extraRoles };
}
