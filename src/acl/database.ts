import { ConfigurationError } from '../errors';
import { kindOf } from '../support/options';

/** The part of a Knex instance or transaction that the store uses. */
export interface KnexLike {
  readonly client: unknown;
  raw(sql: string, bindings: readonly (string | number | null)[]): PromiseLike<unknown>;
  transaction<Result>(work: (transaction: KnexLike) => Promise<Result>): PromiseLike<Result>;
}

export interface Database {
  readonly isPostgres: boolean;
  /** Name the result's columns with single words: an app may have Knex turn them into camel case. */
  query<Row = never>(sql: string, ...bindings: (string | number | null)[]): Promise<Row[]>;
  transaction<Result>(work: (database: Database) => Promise<Result>): Promise<Result>;
}

export function databaseOf(knex: KnexLike): Database {
  if (typeof knex?.raw !== 'function' || typeof knex.transaction !== 'function') {
    throw new ConfigurationError(`sqlStore needs a Knex instance or transaction, not ${kindOf(knex)}`);
  }
  const dialect = (knex.client as { dialect?: unknown } | undefined)?.dialect;
  if (dialect !== 'postgresql' && dialect !== 'sqlite3') {
    throw new ConfigurationError(`sqlStore works on PostgreSQL and SQLite, not on ${String(dialect)}`);
  }
  const isPostgres = dialect === 'postgresql';
  return {
    isPostgres,
    async query<Row>(sql: string, ...bindings: (string | number | null)[]) {
      const result = await knex.raw(sql, bindings);
      return isPostgres ? (result as { rows: Row[] }).rows : Array.isArray(result) ? (result as Row[]) : [];
    },
    transaction: async (work) => knex.transaction((transaction) => work(databaseOf(transaction))),
  };
}
