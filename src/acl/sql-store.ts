import { databaseOf, type Database, type KnexLike } from './database';
import { migrate, requireVersion } from './schema';
import { readLevels } from './sql-read';
import { OBJECT, removeObject, writeEntries, writeParent } from './sql-write';
import { storeOf, type Ref, type Storage, type StoredEntry } from './store';
import type { AclStore } from './types';

export interface SqlAclStore extends AclStore {
  /** Creates the tables, or brings them up to date. It is safe at every start, and in several processes at once. */
  readonly migrate: () => Promise<void>;
}

/** Keeps entries in PostgreSQL or SQLite. Given a transaction, its changes are part of that transaction. */
export function sqlStore(knex: KnexLike): SqlAclStore {
  const database = databaseOf(knex);
  let checked: Promise<void> | undefined;
  const ready = (): Promise<void> =>
    (checked ??= requireVersion(database).catch((error: unknown) => {
      checked = undefined;
      throw error;
    }));
  const whenReady =
    <Args extends unknown[], Result>(work: (database: Database, ...args: Args) => Promise<Result>) =>
    (...args: Args): Promise<Result> =>
      ready().then(() => work(database, ...args));

  const storage: Storage = {
    ready,
    read: whenReady(readLevels),
    entries: whenReady(readEntries),
    write: whenReady(writeEntries),
    setParent: whenReady(writeParent),
    remove: whenReady(removeObject),
  };
  return storeOf(storage, { migrate: () => migrate(database) });
}

async function readEntries(database: Database, { type, id }: Ref): Promise<StoredEntry[]> {
  const rows = await database.query<Omit<StoredEntry, 'granted'> & { granted: unknown }>(
    `select holder_kind as kind, holder as name, permission, granted from trigate_acl_entries where ${OBJECT}`,
    type,
    id,
  );
  return rows.map((row) => ({ ...row, granted: Number(row.granted) === 1 }));
}
