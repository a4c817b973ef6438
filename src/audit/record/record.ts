import type { Verdict } from '../../access/verdict';
import { callerNames, roleName, routeName, rulesText, verdictsIn } from '../output/text';
import type { AuditReport } from '../report';

export const VERSION = 1;
export const VERDICTS: readonly Verdict[] = ['yes', 'depends', 'no'];

/** The matrix as it is stored. All its text is as it is printed. */
export interface AccessRecord {
  readonly callers: readonly string[];
  /** What each role includes. A change here can widen a `depends` without moving it. */
  readonly hierarchy: ReadonlyMap<string, readonly string[]>;
  readonly entries: readonly Entry[];
}

export interface Entry {
  readonly route: string;
  readonly verdicts: ReadonlyMap<string, Verdict>;
  readonly rules: readonly string[];
}

/** By code unit, so that no machine's locale changes the order. */
function compare(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function recordOf(report: AuditReport, includedIn: (role: string) => string[]): AccessRecord {
  const roles = report.roles.toSorted(compare);
  const callers = callerNames(roles);
  const entries = report.routes
    .toSorted((a, b) => compare(a.path, b.path) || compare(a.method, b.method) || compare(a.kind, b.kind))
    .map((route) => ({
      route: routeName(route),
      verdicts: new Map(verdictsIn(route, roles).map((verdict, index) => [callers[index]!, verdict])),
      rules: rulesText(route),
    }));
  const hierarchy = new Map(roles.map((role) => [roleName(role), includedIn(role).sort(compare).map(roleName)]));
  return { callers, hierarchy, entries };
}

export function formatRecord({ callers, hierarchy, entries }: AccessRecord): string {
  const head = [
    '# Who can reach what. `trigate audit --write` writes this file, and `--check` holds the app to it.',
    `version: ${VERSION}`,
    `callers: ${callers.join(', ')}`,
    ...[...hierarchy].flatMap(([role, lower]) => (lower.length > 0 ? `hierarchy: ${role} > ${lower.join(', ')}` : [])),
  ];
  const blocks = entries.map(({ route, verdicts, rules }) => {
    const lines = VERDICTS.flatMap((verdict) => {
      const names = callers.filter((caller) => verdicts.get(caller) === verdict);
      return names.length > 0 ? `${verdict}: ${names.join(', ')}` : [];
    });
    return [route, ...lines, ...rules].join('\n  ');
  });
  return `${[head.join('\n'), ...blocks].join('\n\n')}\n`;
}
