import type { Meanings } from '../compare/read-rule';
import type { Audit } from '../audit';
import { changesBetween, type Change } from './changes';
import { recordOf, type AccessRecord } from './record';

export function recordFor({ report, table, terms }: Audit): AccessRecord {
  return recordOf(report, table, terms);
}

/** How the app differs from a record. `auditAgain` reads it as version 1 did, with or without `coarse` rows. */
export function check(recorded: AccessRecord, current: Audit, auditAgain: (coarse: boolean) => Audit): Change[] {
  const meanings = meaningsOf(current);
  const against = (audit: Audit): Change[] => changesBetween(recorded, recordFor(audit), meanings);
  if (recorded.version > 1) return against(current);
  const changes = against(auditAgain(false));
  // Such a record may also list the rules that are out of a route's reach, and then it is just as true.
  const coarse = changes.length > 0 ? against(auditAgain(true)) : changes;
  return coarse.length < changes.length ? coarse : changes;
}

function meaningsOf({ table, listings }: Audit): Meanings {
  const gained = listings.flatMap(({ engine, withRoles }) =>
    withRoles.map((role) => engine.vocabulary.roles.nameOf(role)),
  );
  const carriers = new Map<string, string[]>();
  for (const role of table.roles) {
    for (const authority of table.carriedBy(role, 'every'))
      if (!carriers.get(authority)?.push(role)) carriers.set(authority, [role]);
  }
  return {
    carriers,
    // A record doesn't say which security object a rule belongs to.
    roles: new Map(table.roles.map((role) => [role, table.includedIn(role, 'every')])),
    gained: gained.flatMap((role) => [role, ...table.includedIn(role)]),
    functions: table.engines.flatMap(({ vocabulary }) => [...vocabulary.functions.keys()]),
  };
}
