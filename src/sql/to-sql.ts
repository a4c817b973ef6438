import type { Condition } from '../access/condition/tree';
import { ignoreRejection } from '../support/maybe-promise';
import { checkSqlOptions, isNumbered, type SqlOptions } from './options';
import { enclosed, print, type SqlValue } from './sql';
import { statedModel } from './stated-model';
import { DIALECTS, limitParameters, whereOf } from './where';

/** A condition for a `where` clause, with its values apart from its text. */
export interface SqlFragment {
  /** The condition's text. In parentheses, so it is safe to `and` with others. Negate the rule, never the fragment. */
  readonly sql: string;
  /** The values to bind, in the order of their placeholders. The rule's literals are among them. */
  readonly params: SqlValue[];
}

/**
 * A `where` fragment for the rows that a filter with the same rule would keep.
 *
 * @example
 * const { sql, params } = toSql(await security.condition('filterObject.ownerId == principal.id'), {
 *   dialect: 'postgres',
 *   columns: { ownerId: 'owner_id' },
 * });
 * await pool.query(`select * from accounts where ${sql} order by id limit 20`, params);
 */
export function toSql(condition: Condition, options: SqlOptions): SqlFragment {
  ignoreRejection(condition);
  checkSqlOptions(options);
  const { acl, offset = 0 } = options;
  const dialect = DIALECTS[options.dialect];
  const where = whereOf('toSql', condition, statedModel(options, dialect), dialect, acl);
  const fragment = print(enclosed(where), isNumbered(options) ? offset : undefined);
  limitParameters(fragment.params.length, dialect, offset);
  return fragment;
}
