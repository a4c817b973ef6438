import type { Database } from './database';
import { askedFor, withAncestors } from './sql-read';
import type { ObjectRef, StoredEntry } from './store';

/** How many rows are drawn from each of the two tables. */
const DRAWS = 100;
/** PostgreSQL draws whole pages. This is a hundred of them, and a smaller table is left out. */
const DRAWN_BYTES = 819_200;
const MAX_ROWS = 50_000;

export interface Draw extends ObjectRef {
  readonly source: 'parents' | 'entries';
  /** How many of the table's rows this one stands for. */
  readonly weight: number;
}

/** An object with its parent and one of its entries, where it has them. */
export type SampleRow = ObjectRef & { readonly ptype: string | null; readonly pid: string | null } & (
    StoredEntry | { readonly kind: null }
  );

/** Random rows of both tables. It reads neither table whole, and needs no statistics. */
export async function drawRows(database: Database): Promise<Draw[]> {
  const draw = database.isPostgres ? drawByPage : drawByRowid;
  const rows = await database.query<Draw>(`${draw('parents')} union all ${draw('entries')}`);
  return rows.map((row) => ({ ...row, weight: Number(row.weight) }));
}

function drawByPage(source: Draw['source']): string {
  const bytes = `pg_relation_size('trigate_acl_${source}')`;
  const fraction = `(${DRAWN_BYTES}.0 / greatest(${bytes}, ${DRAWN_BYTES}))`;
  return `(select '${source}' as source, object_type as type, object_id as id,
      greatest(count(*) over () / ${DRAWS}.0, 1) / (select ${fraction}) as weight
    from trigate_acl_${source} tablesample system (100 * ${fraction})
    where (select ${bytes}) > ${DRAWN_BYTES} order by random() limit ${DRAWS})`;
}

/** A draw that hits a deleted row gives nothing, so the weights still add up to the table's size. */
function drawByRowid(source: Draw['source']): string {
  const last = `(select max(rowid) from trigate_acl_${source})`;
  return `select '${source}' as source, object_type as type, object_id as id, ${last} / ${DRAWS}.0 as weight
    from trigate_acl_${source} where rowid in (
      with recursive draws (n) as (select 1 union all select n + 1 from draws where n < ${DRAWS})
      select 1 + abs(random() % ${last}) from draws)`;
}

/** These objects and their ancestors, with everyone's entries. It gives none if they are too many to keep. */
export async function readSampleRows(database: Database, objects: readonly ObjectRef[]): Promise<SampleRow[]> {
  const rows = await database.query<SampleRow & { granted: unknown }>(
    `${withAncestors(database)}
    select a.type, a.id, p.parent_type as ptype, p.parent_id as pid,
      e.holder_kind as kind, e.holder as name, e.permission, e.granted
    from asked as a
    left join trigate_acl_parents as p on p.object_type = a.type and p.object_id = a.id
    left join trigate_acl_entries as e on e.object_type = a.type and e.object_id = a.id
    limit ${MAX_ROWS + 1}`,
    ...askedFor(objects),
  );
  return rows.length > MAX_ROWS ? [] : rows.map((row) => ({ ...row, granted: Number(row.granted) === 1 }));
}
