import type { Condition } from '../access/condition/tree';
import { ConfigurationError } from '../errors';
import { dialectNamed, ORM_OPTIONS, whereOfModel, type OrmOptions } from '../sql/orm';
import { checkOptions, kindOf } from '../support/options';
import { modelOf } from './model';
import type { SequelizeModel } from './types';
import { toWhere } from './where';

export type { OrmOptions as SequelizeOptions };

/**
 * A `where` for Sequelize, for the rows that a filter with the same rule would keep.
 *
 * @example
 * const visible = toSequelize(await security.condition('filterObject.ownerId == principal.id'), Post);
 * await Post.findAll({ where: { ...visible, closed: false }, limit: 20 });
 */
export function toSequelize(
  condition: Condition,
  model: {
    /** Marks a model of Sequelize 6, after its `init`. */
    getTableName(): unknown;
  },
  options: OrmOptions = {},
): Record<symbol, unknown> {
  checkOptions('toSequelize', options, ORM_OPTIONS);
  const given = model as SequelizeModel;
  if (typeof model !== 'function' || !given.sequelize?.Sequelize.version.startsWith('6.')) {
    throw new ConfigurationError(`toSequelize takes a model of Sequelize 6 after its \`init\`, not ${kindOf(model)}`);
  }
  const dialect = dialectNamed('toSequelize', given.sequelize.getDialect());
  return toWhere(whereOfModel('toSequelize', condition, modelOf(given, dialect), dialect, options), given, dialect);
}
