import type { Verdict, Verdicts } from '../../access/verdict';
import { compare } from '../matrix/listings';
import type { VerdictTable } from '../matrix/verdict-table';
import {
  callerNames,
  guardName,
  guardText,
  roleName,
  routeName,
  rulesText,
  observedText,
  oneLine,
  verdictsIn,
} from '../output/text';
import type { AuditGuard, AuditReport } from '../report';

export const VERSION = 2;
export const VERDICTS: readonly Verdict[] = ['yes', 'depends', 'no'];
export const TRACED = 'traced: yes';

/** The matrix as it is stored. All its text is as it is printed. */
export interface AccessRecord {
  /** Version 1 holds only routes. */
  readonly version: number;
  /** Whether it was written with a trace, so that its routes hold what was seen behind them. */
  readonly traced: boolean;
  readonly callers: readonly string[];
  /** What each role includes. A change here can widen a `depends` without moving it. */
  readonly hierarchy: ReadonlyMap<string, readonly string[]>;
  /** What each role carries by `roleAuthorities`, likewise. */
  readonly authorities: ReadonlyMap<string, readonly string[]>;
  readonly entries: readonly Entry[];
}

export interface Entry {
  readonly kind: 'route' | 'method' | 'message';
  readonly name: string;
  readonly verdicts: ReadonlyMap<string, Verdict>;
  readonly rules: readonly string[];
  /** What the rules' text doesn't show, such as the argument that a `#name` stands for. */
  readonly terms: readonly string[];
  /** What the tests saw behind a route. */
  readonly seen: readonly string[];
}

export function recordOf(
  report: AuditReport,
  table: Pick<VerdictTable, 'includedIn' | 'carriedBy'>,
  terms: ReadonlyMap<object, readonly string[]> = new Map(),
): AccessRecord {
  const termsFor = (row: object): string[] => terms.get(row)?.map(oneLine) ?? [];
  const roles = report.roles.toSorted(compare);
  const callers = callerNames(roles);
  const byCaller = (row: Verdicts): Entry['verdicts'] =>
    new Map(verdictsIn(row, roles).map((verdict, index) => [callers[index]!, verdict]));
  const byRole = (namesOf: (role: string) => string[]): Map<string, string[]> =>
    new Map(roles.map((role) => [roleName(role), namesOf(role).sort(compare).map(roleName)]));
  const routes = report.routes
    .toSorted((a, b) => compare(a.path, b.path) || compare(a.method, b.method) || compare(a.kind, b.kind))
    .map((route): Entry => ({
      kind: 'route',
      name: routeName(route),
      verdicts: byCaller(route),
      rules: rulesText(route),
      terms: termsFor(route),
      // A check in a handler often only picks what to show.
      seen: [...new Set(route.observed?.rules.filter(({ kind }) => kind !== 'check').map(observedText))].sort(compare),
    }));
  const guards = (kind: Entry['kind'], rows: readonly AuditGuard[] = []): Entry[] =>
    rows.map((row) => ({
      kind,
      name: guardName(row),
      verdicts: byCaller(row),
      rules: guardText(row),
      terms: termsFor(row),
      seen: [],
    }));
  return {
    version: VERSION,
    traced: report.traced === true,
    callers,
    hierarchy: byRole((role) => table.includedIn(role)),
    authorities: byRole((role) => table.carriedBy(role)),
    entries: [...routes, ...guards('method', report.methods), ...guards('message', report.messages)],
  };
}

export function formatRecord({ version, traced, callers, hierarchy, authorities, entries }: AccessRecord): string {
  const linesOf = (label: string, byRole: AccessRecord['hierarchy']): string[] =>
    [...byRole].flatMap(([role, names]) => (names.length > 0 ? `${label}: ${role} > ${names.join(', ')}` : []));
  const head = [
    '# Who can reach what. `trigate audit --write` writes this file, and `--check` holds the app to it.',
    `version: ${version}`,
    `callers: ${callers.join(', ')}`,
    ...linesOf('hierarchy', hierarchy),
    ...linesOf('authorities', authorities),
    ...(traced ? [TRACED] : []),
  ];
  const blocks = entries.map(({ kind, name, verdicts, rules, terms, seen }) => {
    const lines = VERDICTS.flatMap((verdict) => {
      const names = callers.filter((caller) => verdicts.get(caller) === verdict);
      return names.length > 0 ? `${verdict}: ${names.join(', ')}` : [];
    });
    return [kind === 'route' ? name : `${kind} ${name}`, ...lines, ...rules, ...terms, ...seen].join('\n  ');
  });
  return `${[head.join('\n'), ...blocks].join('\n\n')}\n`;
}
