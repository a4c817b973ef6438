import type { Condition } from '../access/condition/tree';
import { ConfigurationError } from '../errors';
import type { Column } from '../query/column';
import { checkOptions } from '../support/options';
import type { Dialect } from './dialect';
import type { Join, Model, ModelColumn } from './model';
import { checkAclRows, checkStatedType, STATED_TYPE, toColumn, type AclRows, type StatedType } from './options';
import type { Sql } from './sql';
import { DIALECTS, whereOf } from './where';

// What the adapters of the ORMs that take SQL have in common.

/** What an ORM's model doesn't show. */
export interface OrmOptions {
  /** Types for fields such as `ownerId` or `project.ownerId`, in place of the model's. */
  readonly columns?: Readonly<Record<string, StatedType>>;
  /** What the rows are in the ACL, for `hasPermission(filterObject, …)`. */
  readonly acl?: AclRows;
}

export const ORM_OPTIONS = { columns: 'an object', acl: 'an object' } as const;

const descriptions = new WeakMap<object, ModelColumn>();

const DIALECT_NAMES: Readonly<Record<string, Dialect>> = {
  ...DIALECTS,
  mariadb: DIALECTS.mysql,
  'better-sqlite3': DIALECTS.sqlite,
};

/** Describing a column is most of the work for a short rule, and the same for every caller. */
export function describedOnce(column: object, describe: () => ModelColumn): ModelColumn {
  let described = descriptions.get(column);
  if (!described) descriptions.set(column, (described = describe()));
  return described;
}

export function dialectNamed(caller: string, name: string): Dialect {
  if (Object.hasOwn(DIALECT_NAMES, name)) return DIALECT_NAMES[name]!;
  throw new ConfigurationError(`${caller} works on PostgreSQL, MySQL, MariaDB and SQLite, not on ${name}`);
}

export function whereOfModel(
  caller: string,
  condition: Condition,
  model: Model,
  dialect: Dialect,
  { columns, acl }: OrmOptions,
): Sql {
  checkAclRows(caller, acl);
  for (const [path, stated] of Object.entries(columns ?? {})) {
    const owner = `${caller}'s column \`${path}\``;
    checkOptions(owner, stated, STATED_TYPE, ['type']);
    checkStatedType(owner, stated, dialect.name);
  }
  return whereOf(caller, condition, columns ? withStatedTypes(model, columns, '') : model, dialect, acl);
}

function withStatedTypes(model: Model, stated: Readonly<Record<string, StatedType>>, prefix: string): Model {
  return {
    ...model,
    column(field) {
      const [column, path] = [model.column(field), prefix + field];
      return column && Object.hasOwn(stated, path) ? toColumn(column.name, stated[path]!) : column;
    },
    relation(field) {
      const relation = model.relation(field);
      const joins = relation?.joins.map((join) => ({
        ...join,
        model: withStatedTypes(join.model, stated, `${prefix}${field}.`),
      }));
      return relation && { ...relation, joins: joins as [Join] };
    },
  };
}

/** By the first word of a column's SQL type, as the drivers decode it: `bigint` and `numeric` to strings. */
const BY_SQL_TYPE: readonly (readonly [RegExp, Column])[] = [
  [/^(n?varchar|character varying|citext|(tiny|medium|long)?text)\b/, { type: 'text', storedAs: 'varchar' }],
  [/^(n?char|character|enum)\b/, { type: 'text' }],
  [/^uuid\b/, { type: 'uuid' }],
  [/^(bigint|bigserial)\b/, { type: 'decimal', storedAs: 'integer' }],
  [/^((tiny|small|medium)?int|integer|(small)?serial)\b/, { type: 'number', storedAs: 'integer' }],
  [/^(numeric|decimal)\b/, { type: 'decimal', storedAs: 'numeric' }],
  [/^(double|real|float)\b/, { type: 'number' }],
  [/^bool(ean)?\b/, { type: 'boolean' }],
  [/^(timestamp(tz)?|datetime)\b/, { type: 'date', storedAs: 'timestamp' }],
  [/^jsonb?\b/, { type: 'json' }],
];

export function columnOfType(sqlType: string, { name: dialect }: Dialect, isList = false): Column {
  const name = sqlType.toLowerCase();
  const column = BY_SQL_TYPE.find(([pattern]) => pattern.test(name))?.[1];
  // MySQL's `float` is decoded to one number in a prepared statement, and to another outside one.
  if (!column || (dialect === 'mysql' && name.startsWith('float')) || (isList && column.type === 'json'))
    return { type: 'other', isList };
  // SQLite's drivers give numbers, and its columns hold whatever they were given.
  if (dialect === 'sqlite') return { type: column.type === 'decimal' ? 'number' : column.type };
  // An array of `smallint` would refuse to be asked for a larger integer.
  return isList && name.startsWith('small') ? { type: 'number', isList } : { ...column, isList };
}
