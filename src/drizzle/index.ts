import { entityKind, is, sql, Table, type SQLChunk } from 'drizzle-orm';
import type { Condition } from '../access/condition/tree';
import { ConfigurationError } from '../errors';
import type { Dialect } from '../sql/dialect';
import { dialectNamed, ORM_OPTIONS, whereOfModel, type OrmOptions } from '../sql/orm';
import { Embedded, enclosed, type Parameter } from '../sql/sql';
import { limitParameters } from '../sql/where';
import { checkOptions, kindOf } from '../support/options';
import { modelOf, readSchema } from './model';

/** What a Drizzle table doesn't show. */
export interface DrizzleOptions extends OrmOptions {
  /** What `drizzle()` is given as `schema`: the tables and their `relations`. A table doesn't show its relations. */
  readonly schema?: Record<string, unknown>;
}

const OPTIONS = { ...ORM_OPTIONS, schema: 'an object' } as const;
const DIALECTS: Readonly<Record<string, string>> = { PgTable: 'postgres', MySqlTable: 'mysql', SQLiteTable: 'sqlite' };

/**
 * An argument for Drizzle's `where`, for the rows that a filter with the same rule would keep.
 *
 * @example
 * const visible = toDrizzle(await security.condition('filterObject.ownerId == principal.id'), posts);
 * await db.select().from(posts).where(and(visible, search)).limit(20);
 */
export function toDrizzle<Sql>(
  condition: Condition,
  table: {
    /** Marks a table of Drizzle's, and gives the result its type. */
    getSQL(): Sql;
  },
  options: DrizzleOptions = {},
): Sql {
  checkOptions('toDrizzle', options, OPTIONS);
  if (!is(table, Table))
    throw new ConfigurationError(
      `toDrizzle takes a table of Drizzle, not ${kindOf(table)}. For a view, declare a table with its name and columns.`,
    );
  const kind = (table.constructor as typeof Table)[entityKind];
  const dialect = dialectNamed('toDrizzle', DIALECTS[kind] ?? kind);
  const model = modelOf(table, dialect, options.schema && readSchema(options.schema));
  const { text, parameters } = enclosed(whereOfModel('toDrizzle', condition, model, dialect, options));
  limitParameters(parameters.filter(({ value }) => !(value instanceof Embedded)).length, dialect);
  const strings = Object.assign(text.split('?'), { raw: [] });
  // The type comes from the table, since Drizzle's types for `import` and for `require` don't match each other.
  return sql(strings, ...parameters.map((parameter) => chunkOf(parameter, dialect))) as Sql;
}

function chunkOf({ value }: Parameter, dialect: Dialect): SQLChunk {
  if (value instanceof Embedded) return value.content as SQLChunk;
  if (!(value instanceof Date)) return sql.param(value);
  // Drizzle reads a time without a zone as UTC, and the drivers would write it in the process's zone.
  const time = value.toISOString();
  return sql.param(dialect.name === 'mysql' ? time.replace('T', ' ').slice(0, -1) : time);
}
