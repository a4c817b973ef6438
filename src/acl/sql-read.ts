import type { CallerHolders } from '../access/condition/permission';
import type { Database } from './database';
import { SAME_OBJECT } from './sql-write';
import { keyOf, type ObjectAcl, type AclLookup, type ObjectRef, type StoredEntry } from './store';

interface AclRecord extends ObjectRef {
  readonly ptype: string | null;
  readonly pid: string | null;
  readonly kind: StoredEntry['kind'] | null;
  readonly granted: unknown;
}

/** Uses one statement, so that it never sees half of a change. Lists are passed as JSON, so they can be any length. */
export async function readAcls(
  database: Database,
  objects: readonly ObjectRef[],
  permission: string,
  holder: CallerHolders,
): Promise<AclLookup> {
  const rows = await database.query<AclRecord>(
    `${withAncestors(database)}
    select a.type, a.id, p.parent_type as ptype, p.parent_id as pid, e.holder_kind as kind, e.granted
    from asked as a
    left join trigate_acl_parents as p on p.object_type = a.type and p.object_id = a.id
    left join trigate_acl_entries as e on e.object_type = a.type and e.object_id = a.id and e.permission = ?
      and (e.holder_kind = 'user' and e.holder = ?
        or e.holder_kind = 'role' and e.holder in (select value ->> 0 from ${itemsOf(database)}(?)))`,
    ...askedFor(objects),
    permission,
    holder.user,
    JSON.stringify(holder.roles.map((role) => [role])),
  );
  const acls = new Map<string, ObjectAcl>();
  for (const row of rows) {
    const parent = row.ptype === null ? undefined : { type: row.ptype, id: row.pid! };
    const entry = row.kind === null ? [] : [{ kind: row.kind, granted: Number(row.granted) === 1 }];
    acls.set(keyOf(row), { parent, entries: [...(acls.get(keyOf(row))?.entries ?? []), ...entry] });
  }
  return (object) => acls.get(keyOf(object));
}

/** Starts a statement with the table `asked`: the objects that `askedFor` binds, and all their ancestors. */
export function withAncestors(database: Database): string {
  const exact = database.isPostgres ? ' collate "C"' : '';
  return `with recursive asked (type, id) as (
      select (value ->> 0)${exact}, (value ->> 1)${exact} from (select value from ${itemsOf(database)}(?) limit ?) as given
      union
      select p.parent_type, p.parent_id
      from asked as a join trigate_acl_parents as p on p.object_type = a.type and p.object_id = a.id
    )`;
}

export function askedFor(objects: readonly ObjectRef[]): [string, number] {
  // The limit cuts nothing. Without it PostgreSQL expects 100 objects, and may read whole tables for one.
  return [JSON.stringify(objects.map(({ type, id }) => [type, id])), objects.length];
}

function itemsOf({ isPostgres }: Database): string {
  return isPostgres ? 'json_array_elements' : 'json_each';
}

export async function readEntries(database: Database, { type, id }: ObjectRef): Promise<StoredEntry[]> {
  const rows = await database.query<Omit<StoredEntry, 'granted'> & { granted: unknown }>(
    `select holder_kind as kind, holder as name, permission, granted from trigate_acl_entries where ${SAME_OBJECT}`,
    type,
    id,
  );
  return rows.map((row) => ({ ...row, granted: Number(row.granted) === 1 }));
}
