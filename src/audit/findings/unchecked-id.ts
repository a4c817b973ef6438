import { nameOfRow, type Row } from '../matrix/rows';
import type { VerdictTable } from '../matrix/verdict-table';
import { roleName } from '../output/text';
import { hasParameter } from '../routes/parameters';
import type { Decision, Run } from '../trace/format';
import type { KnownRule } from '../trace/observations';
import { gatesOf, verdictAt, verdictOf, type Column } from '../trace/observed';
import type { AuditModel, Finding } from './finding';

const EVERYDAY_ROLE = /^(?:user|member|customer)$/i;
const ADMINISTRATOR = /^(?:(?:super|sys)[-_]?)?admin(?:istrator)?$|^(?:root|superuser)$/i;

/** Routes that served what a parameter names, with nothing to ask whether it was the caller's. */
export function* uncheckedIds({ rows, table, observations }: AuditModel): Generator<Finding> {
  if (!observations) return;
  const rules = new Set(
    rows.flatMap((row) => observations.runsOf(row)).flatMap(({ decisions }) => decisions.map(({ rule }) => rule)),
  );
  const roles = ordinaryRoles(table, [...rules]).map((role) => ({ role }));
  for (const row of rows) {
    if (row.step.kind === 'login' || !hasParameter(row.step.place)) continue;
    const served = observations.runsOf(row).filter((run) => run.succeeded && isAnsweredBy(row, run));
    const callers = served.flatMap((run) => uncheckedCallers(run, row, roles, table));
    if (callers.length === 0) continue;
    yield {
      code: 'unchecked-id',
      place: nameOfRow(row),
      message: `${subjectOf(callers)} can reach it, and it succeeded with no rule, filter or query condition that relates the caller to data.`,
      fix: "Check that what the parameter names is the caller's to use. If it is for everyone, as a public profile is, accept this.",
    };
  }
}

/** A run without a route names every mounted function on its way. Express answers OPTIONS by itself. */
function isAnsweredBy({ step, passesOn }: Row, { method, routes }: Run): boolean {
  return step.kind === 'route' || (method !== 'OPTIONS' && (!passesOn || routes.length === 1));
}

function uncheckedCallers(run: Run<KnownRule>, row: Row, roles: readonly Column[], table: VerdictTable): Column[] {
  const own = table.verdicts(row.trace.checks);
  const getsIn = (who: Column): boolean =>
    verdictAt(own, who) !== 'no' && gatesOf(run).every((rule) => verdictOf(rule, who) !== 'no');
  const relating = run.decisions.filter(protects).map(({ rule }) => rule);
  const callers: Column[] = getsIn('authenticated') ? ['authenticated'] : roles.filter(getsIn);
  // `isAuthenticated() or …` never gets as far as the data.
  return callers.filter((who) => relating.every(({ verdicts }) => verdictAt(verdicts, who) === 'yes'));
}

/** A refusal that didn't stop the request guards nothing, unless it dropped an item or gave a fallback. */
function protects({ rule, granted, refused, asOther }: Decision<KnownRule>): boolean {
  return (
    rule.relates && !rule.isOnField && !asOther && (granted || !refused || rule.use === 'filter' || rule.hasFallback)
  );
}

function subjectOf(callers: readonly Column[]): string {
  const roles = callers.flatMap((who) => (typeof who === 'string' ? [] : roleName(who.role)));
  return roles.length < callers.length ? 'Ordinary users' : `Users with the role ${[...new Set(roles)].join(' or ')}`;
}

/** Every role is ordinary, unless it is an administrator's or a rule lets it skip its test of the data. */
function ordinaryRoles(table: VerdictTable, rules: readonly KnownRule[]): string[] {
  const administers = (role: string): boolean =>
    [role, ...table.includedIn(role)].some((each) => ADMINISTRATOR.test(each));
  const isTrusted = (role: string): boolean =>
    rules.some(
      ({ relates, verdicts }) =>
        relates && verdicts.authenticated === 'depends' && verdictAt(verdicts, { role }) === 'yes',
    );
  return table.roles.filter((role) => EVERYDAY_ROLE.test(role) || !(administers(role) || isTrusted(role)));
}
