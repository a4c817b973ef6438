import type { Condition } from '../access/condition/tree';
import { ConfigurationError } from '../errors';
import { dialectNamed, ORM_OPTIONS, whereOfModel, type OrmOptions } from '../sql/orm';
import { enclosed, fill, numberLiteral, type Parameter } from '../sql/sql';
import { limitParameters } from '../sql/where';
import { checkOptions, kindOf } from '../support/options';
import { modelOf, type Database, type EntityMetadata } from './model';

export type { OrmOptions as TypeOrmOptions };

/** One of TypeORM's query builders. */
export interface TypeOrmQueryBuilder {
  /** TypeORM's record of the query, from which the entity and its alias are read. */
  readonly expressionMap: object;
  /** Binds values by name, which is how the condition's values reach the query. */
  setParameters(parameters: Record<string, unknown>): unknown;
}

interface Builder extends TypeOrmQueryBuilder {
  readonly dataSource?: DataSource;
  /** Its name before TypeORM 1. */
  readonly connection: DataSource;
  readonly parentQueryBuilder?: unknown;
  readonly expressionMap: {
    readonly mainAlias?: { readonly name: string; readonly hasMetadata: boolean; readonly metadata: EntityMetadata };
    readonly aliasNamePrefixingEnabled: boolean;
    readonly subQuery: boolean;
    extraAppendedAndWhereCondition?: string;
  };
}

interface DataSource {
  readonly options: { readonly type: string };
  readonly driver: Database['driver'];
}

/** Subqueries share their parameters with the query around them, so a name is never used twice. */
let lastParameter = 0;

/**
 * An argument for this builder's `andWhere`, for the rows that a filter with the same rule would keep.
 *
 * @example
 * const query = dataSource.getRepository(Post).createQueryBuilder('post');
 * query.andWhere(toTypeOrm(await security.condition('filterObject.ownerId == principal.id'), query));
 */
export function toTypeOrm(
  condition: Condition,
  queryBuilder: TypeOrmQueryBuilder,
  options: OrmOptions = {},
): (queryBuilder: TypeOrmQueryBuilder) => string {
  checkOptions('toTypeOrm', options, ORM_OPTIONS);
  const builder = queryBuilder as Builder;
  const main = builder?.expressionMap?.mainAlias;
  if (!main?.hasMetadata) {
    throw new ConfigurationError(`toTypeOrm takes a query builder that has its entity, not ${kindOf(builder)}`);
  }
  const {
    driver,
    options: { type },
  } = builder.dataSource ?? builder.connection;
  const dialect = dialectNamed('toTypeOrm', type);
  // An update or a delete has no alias.
  const alias = builder.expressionMap.aliasNamePrefixingEnabled ? main.name : main.metadata.tableName;
  const model = modelOf(main.metadata, { dialect, driver, alias });
  const where = enclosed(whereOfModel('toTypeOrm', condition, model, dialect, options));

  const parameters: Record<string, unknown> = {};
  const names = new Map<Parameter, string>();
  const text = fill({ ...where, text: inCapitals(where.text) }, (parameter) => {
    // On SQLite, TypeORM would write a number into the text itself, and lose digits of a large one.
    if (typeof parameter.value === 'number') return numberLiteral(parameter.value);
    if (!names.has(parameter)) names.set(parameter, `trigate_${++lastParameter}`);
    parameters[names.get(parameter)!] = parameter.value;
    return `:${names.get(parameter)}`;
  });
  limitParameters(names.size, dialect);
  function apply(user: TypeOrmQueryBuilder): string {
    user.setParameters(parameters);
    return narrow(user as Builder, text);
  }
  // `find` would take a function for a `where` without fields, and give every row. It throws for an unknown field.
  return Object.assign(apply, { "toTypeOrm's result, which is only for a query builder's andWhere": true });
}

/** TypeORM replaces each word that is a property's name, and reads `::text` as the parameter `text`. */
function inCapitals(text: string): string {
  return text.replace(/('[^']*'|"[^"]*"|`[^`]*`)|[a-z]+/g, (word, quoted?: string) => quoted ?? word.toUpperCase());
}

/**
 * TypeORM puts no parentheses around conditions, so `a OR b` before or after ours would get past it. It does around
 * one extra condition, which it joins to all the others with `AND`.
 */
function narrow({ expressionMap, parentQueryBuilder }: Builder, text: string): string {
  const extra = expressionMap.extraAppendedAndWhereCondition;
  // Inside `Brackets`, the app has said what the condition applies to.
  if ((parentQueryBuilder && !expressionMap.subQuery) || typeof extra !== 'string') return text;
  expressionMap.extraAppendedAndWhereCondition = extra === '' ? text : `(${extra}) AND ${text}`;
  return '1 = 1';
}
