import { ConfigurationError } from '../errors';
import { kindOf } from '../support/options';
import { ContextValue } from '../identity/context';
import { databaseOf, type Database, type KnexLike } from './database';
import type { Transactor } from './open-transactions';
import { recentSample } from './recent-sample';
import { migrate, requireVersion } from './schema';
import { readAcls, readEntries } from './sql-read';
import { removeObject, writeEntries, writeParent } from './sql-write';
import { storeOf, type Backend } from './store';
import type { AclStore } from './types';

/** A store in a database. Rules that ask it are async, and can go into a query. */
export interface SqlAclStore extends AclStore {
  /** Creates the tables, or brings them up to date. It is safe at every start, and in several processes at once. */
  readonly migrate: () => Promise<void>;
  /**
   * Runs `fn`, with this store's checks and changes as part of the transaction.
   *
   * @example await knex.transaction((trx) => store.transacting(trx, () => documents.rename(trx, id, title)));
   */
  readonly transacting: <Result>(transaction: KnexLike, fn: () => Result) => Promise<Awaited<Result>>;
}

type Transaction = KnexLike & Transactor;

/**
 * Keeps entries in PostgreSQL or SQLite. Given a transaction, its changes are part of that transaction.
 *
 * @example
 * const store = sqlStore(knex);
 * await store.migrate();
 * const acl = createAcl({ store });
 */
export function sqlStore(knex: KnexLike): SqlAclStore {
  const own = databaseOf(knex);
  const joined = new ContextValue<Transaction>();
  /** Where the schema version was verified. A pending check is not shared: it may be blocked by the next caller. */
  const checked = new WeakSet<KnexLike>();

  /** A read that outlives its transaction uses the parent transaction, or else the pool. */
  function forReading(): KnexLike {
    let transaction = joined.get();
    while (transaction?.isCompleted()) transaction = transaction.parentTransaction as Transaction | undefined;
    return transaction ?? knex;
  }

  /** A change that outlives its transaction fails, since it was meant to commit or roll back with it. */
  function forWriting(): KnexLike {
    const transaction = joined.get();
    if (!transaction?.isCompleted()) return transaction ?? knex;
    throw new ConfigurationError(
      'The ACL is changed within `store.transacting`, after the transaction has ended\n' +
        '  Await the change inside the transaction, or make it outside `store.transacting`.',
    );
  }

  async function open(source: KnexLike): Promise<Database> {
    const database = source === knex ? own : databaseOf(source);
    if (checked.has(knex) || checked.has(source)) return database;
    await requireVersion(database);
    checked.add(source);
    return database;
  }

  const using =
    <Args extends unknown[], Result>(
      source: () => KnexLike,
      work: (database: Database, ...args: Args) => Promise<Result>,
    ) =>
    async (...args: Args): Promise<Result> =>
      work(await open(source()), ...args);

  const sample = recentSample(forReading, own.isPostgres);
  const backend: Backend = {
    // A transaction's client shares the `config` object of its Knex instance.
    database: (knex.client as { config?: object }).config ?? knex,
    async prepareQuery() {
      await open(forReading());
      return sample();
    },
    read: using(forReading, readAcls),
    entries: using(forReading, readEntries),
    write: using(forWriting, writeEntries),
    setParent: using(forWriting, writeParent),
    remove: using(forWriting, removeObject),
  };
  return storeOf(backend, {
    migrate: async () => migrate(databaseOf(forWriting())),
    async transacting<Result>(transaction: KnexLike, fn: () => Result): Promise<Awaited<Result>> {
      requireOpen(transaction);
      if (typeof fn !== 'function')
        throw new ConfigurationError(`store.transacting needs a function, not ${kindOf(fn)}`);
      return (await joined.run(transaction, fn)) as Awaited<Result>;
    },
  });
}

function requireOpen(transaction: KnexLike): asserts transaction is Transaction {
  const given = transaction as Partial<Transaction> | undefined;
  if (typeof given?.isCompleted !== 'function') {
    throw new ConfigurationError(
      `store.transacting needs a Knex transaction, not ${kindOf(transaction)}\n` +
        '  Pass what `knex.transaction` gives its callback, or await `knex.transaction()` or the provider first.',
    );
  }
  if (given.isCompleted()) throw new ConfigurationError('store.transacting is given a transaction that has ended');
}
