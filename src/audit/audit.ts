import { checkOptions } from '../support/options';
import { listFindings } from './findings/list';
import { Judge } from './matrix/judge';
import { rowsOf } from './matrix/rows';
import type { AuditOptions, AuditReport } from './report';
import type { App } from './routes/express';
import { stepsOf } from './routes/steps';
import { straySteps } from './routes/strays';

/**
 * Who can reach each route of an Express app, and what looks wrong. It runs none of the app's code.
 *
 * @example expect(audit(app).findings).toEqual([]);
 */
export function audit(app: object, options: AuditOptions = {}): AuditReport {
  checkOptions('audit', options, { accept: 'a list of strings' });
  const steps = stepsOf(app);
  const judge = new Judge(steps);
  const rows = rowsOf(steps);
  const strays = rowsOf(straySteps(app as App, steps));
  return {
    version: 1,
    roles: judge.roles,
    routes: [...rows, ...strays].map(({ method, step, way }) => ({
      method,
      path: step.place.label,
      kind: step.kind,
      rules: way.rules,
      ...judge.verdicts(way.checks),
    })),
    findings: listFindings({ steps, rows, strays, judge }, options.accept ?? []),
  };
}
