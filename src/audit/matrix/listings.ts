import { MOST_LISTED, type Listing } from '../../access/catalog';
import type { Engine } from '../../access/engine';
import { termsOf } from '../../access/terms';
import type { Verdict } from '../../access/verdict';
import { ConfigurationError } from '../../errors';
import { isOnField } from '../../method/listing';
import type { AuditGuard } from '../report';
import type { VerdictTable } from './verdict-table';

/** A guarded function or a message rule, with the security object that it belongs to. */
export interface Listed extends Listing {
  readonly engine: Engine;
}

/** Functions by name, so that moving code changes nothing. Then each server's message rules, in their order. */
export function listingsOf(engines: Iterable<Engine>): Listed[] {
  const listed = [...new Set(engines)].flatMap((engine) => {
    if (engine.catalog.isFull) {
      throw new ConfigurationError(
        `The app has more than ${MOST_LISTED} different method guards, and the audit can't list them all\n` +
          "  Guard each function once, and let the rule read what varies from the function's parameters.",
      );
    }
    return engine.catalog.listings.map((listing) => ({ ...listing, name: shownName(listing.name), engine }));
  });
  const keyOf = (each: Listed): string =>
    each.kind === 'message' ? `2 ${each.server}` : `1 ${each.name}\0${signatureOf(each)}`;
  return listed.sort((a, b) => compare(keyOf(a), keyOf(b)));
}

/** All that the record holds of a listing's rules. */
export function signatureOf({ rules, withRoles }: Listed): string {
  return [rules.map(({ rule }) => rule.text), withRoles, rules.map(({ label }) => label), termsOf(rules)].join('\0');
}

/** By code unit, so that no machine's locale changes the order. */
export function compare(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function shownName(name: string): string {
  return name === 'The function' ? '<anonymous>' : name;
}

/** A filter refuses no call, but what comes of the call depends on it. */
export function asFilter(verdict: Verdict): Verdict {
  return verdict === 'yes' ? 'yes' : 'depends';
}

export function guardRowOf({ name, engine, rules, withRoles }: Listed, table: VerdictTable): AuditGuard {
  const checks = rules
    .filter(({ label }) => !isOnField(label))
    .map(({ rule, isFilter }) => (isFilter ? [{ engine, rule }, true] : [{ engine, rule }]));
  return {
    name,
    rules: rules.map(({ label, rule }) => ({ kind: label, access: rule.text })),
    ...(withRoles.length > 0 && { withRoles }),
    ...table.verdicts(checks),
  };
}
