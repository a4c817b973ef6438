import { ConfigurationError } from '../errors';
import { kindOf } from '../support/options';
import { unlessDeadlocked } from './deadlock';
import { trackerOf, OWN_CONTAINERS, type Transactor } from './open-transactions';

/** The part of a Knex instance or transaction that the store uses. */
export interface KnexLike {
  /** Knex's client, which tells the store the database's dialect. */
  readonly client: unknown;
  /** Runs one statement, with `?` for each binding. */
  raw(sql: string, bindings: readonly (string | number | null)[]): PromiseLike<unknown>;
  /** Runs `work` in a transaction, which is rolled back if it rejects. */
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
  requireKnexVersion(knex);
  const dialect = (knex.client as { dialect?: unknown } | undefined)?.dialect;
  if (dialect !== 'postgresql' && dialect !== 'sqlite3') {
    throw new ConfigurationError(`sqlStore works on PostgreSQL and SQLite, not on ${String(dialect)}`);
  }
  const isPostgres = dialect === 'postgresql';
  const tracker = trackerOf(knex);
  return {
    isPostgres,
    query: (sql, ...bindings) =>
      // A transaction has its connection already, so only a savepoint in it can be blocked.
      tracker.client.transacting
        ? rowsOf(knex.raw(sql, bindings), isPostgres)
        : unlessDeadlocked(tracker, false, ({ connected }) => {
            const query = knex.raw(sql, bindings);
            (query as { on?: (event: 'start', listener: () => void) => void }).on?.('start', connected);
            return rowsOf(query, isPostgres);
          }),
    transaction: (work) =>
      unlessDeadlocked(tracker, true, ({ connected, throwIfAborted }) => {
        const container = async (transaction: KnexLike): Promise<Awaited<ReturnType<typeof work>>> => {
          connected();
          throwIfAborted();
          for (let at = (transaction as Partial<Transactor>).parentTransaction; at; at = at.parentTransaction) {
            trackerOf(at).holdsLock = true;
          }
          const result = await work(untracked(transaction, isPostgres));
          throwIfAborted();
          return result;
        };
        OWN_CONTAINERS.add(container);
        return knex.transaction(container);
      }),
  };
}

/** Knex doesn't tell its version, but its query builder has had `jsonExtract` since 1.0. */
function requireKnexVersion({ client }: KnexLike): void {
  const builder = (client as { queryBuilder?: () => object } | undefined)?.queryBuilder?.();
  if (builder && !('jsonExtract' in builder))
    throw new ConfigurationError('sqlStore needs Knex 1 or later, and is given an older one\n  Upgrade `knex`.');
}

/**
 * Without deadlock detection. That is for the store's own transactions, in which no application code runs, and for
 * queries that nobody waits long for.
 */
export function untracked(knex: KnexLike, isPostgres: boolean): Database {
  return {
    isPostgres,
    query: (sql, ...bindings) => rowsOf(knex.raw(sql, bindings), isPostgres),
    transaction: (work) => work(untracked(knex, isPostgres)),
  };
}

async function rowsOf<Row>(query: PromiseLike<unknown>, isPostgres: boolean): Promise<Row[]> {
  const result = await query;
  return isPostgres ? (result as { rows: Row[] }).rows : Array.isArray(result) ? (result as Row[]) : [];
}
