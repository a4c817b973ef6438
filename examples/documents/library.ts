import type { Knex } from 'knex';
import { permitAll } from 'trigate';
import type { AclEntry, AclHolder } from 'trigate/acl';
import { toSql } from 'trigate/sql';
import { db, dialect } from './database';
import { acl, security, store } from './security';

export interface Folder {
  readonly type: 'folder';
  readonly id: number;
  readonly title: string;
  readonly owner: string;
  readonly org: string;
}

export interface Document extends Omit<Folder, 'type'> {
  readonly type: 'document';
  readonly folderId: number;
  readonly body: string;
  /** Only the organisation's owners get it. */
  readonly budget?: number | null;
}

export type Item = Folder | Document;
type Listed = Pick<Document, 'id' | 'title' | 'owner' | 'org'>;

const PAGE_SIZE = 10;

/** The one rule for reading. It goes into every query, so a row that the caller may not see is never loaded. */
const VISIBLE =
  "hasRole('auditor') or hasAuthorityIn(filterObject.org, 'doc:read') and " +
  "(filterObject.owner == authentication.name or hasPermission(filterObject, 'read'))";
export const OWNS = '#item.owner == authentication.name';

const FIELDS = {
  type: permitAll,
  id: permitAll,
  folderId: permitAll,
  org: permitAll,
  owner: permitAll,
  title: permitAll,
  body: permitAll,
  budget: "hasAuthorityIn(filterObject.org, 'budget:read')",
};

export class Library {
  async folders(): Promise<Folder[]> {
    return db('folders')
      .where(await visible('folder'))
      .orderBy('title')
      .select('*', typeIs('folder'));
  }

  /** One page, newest first, of all that the caller may read or of one folder. */
  async documents(page: number, folder?: Folder): Promise<{ documents: Listed[]; total: number; pages: number }> {
    const filter = await visible('document');
    const matching = db('documents')
      .where(filter)
      .where(folder ? { folderId: folder.id } : {});
    const [row] = await matching.clone().count({ total: '*' });
    const documents = await matching
      .orderBy('id', 'desc')
      .limit(PAGE_SIZE)
      .offset((page - 1) * PAGE_SIZE)
      .select<Listed[]>('id', 'title', 'owner', 'org');
    const total = Number(row?.total);
    return { documents, total, pages: Math.max(1, Math.ceil(total / PAGE_SIZE)) };
  }

  /** What the caller may not read is as good as missing. */
  @security.ReadFields(FIELDS)
  async find(type: Item['type'], id: number): Promise<Item | undefined> {
    return db(`${type}s`)
      .where(await visible(type))
      .where({ id })
      .first<Item | undefined>('*', typeIs(type));
  }

  @security.PreAuthorize(`${OWNS} or hasPermission(#item, 'write')`)
  async add(item: Folder, title: string, body: string): Promise<number> {
    return db.transaction(async (transaction) => {
      const document = { title, body, folderId: item.id, org: item.org, owner: security.current().name };
      const [row] = await transaction('documents').insert(document).returning<{ id: number }[]>('id');
      await store.transacting(transaction, () => acl.setParent({ type: 'document', id: row!.id }, item));
      return row!.id;
    });
  }

  @security.PreAuthorize(`${OWNS} and signedInWithin(60)`)
  async delete(item: Document): Promise<void> {
    await db.transaction(async (transaction) => {
      await transaction('documents').where({ id: item.id }).delete();
      await store.transacting(transaction, () => acl.remove(item));
    });
  }

  @security.PreAuthorize(OWNS)
  async sharing(item: Item): Promise<AclEntry[]> {
    return acl.entries(item);
  }

  @security.PreAuthorize(OWNS)
  async share(item: Item, change: 'grant' | 'deny' | 'revoke', holder: AclHolder, permission: string): Promise<void> {
    await acl[change](item, holder, permission);
  }
}

export const library = new Library();

/** Gives a callback for `where`. Knex's own fragments are thenable, and would run on being returned from here. */
async function visible(type: Item['type']): Promise<Knex.QueryCallback> {
  const { sql, params } = toSql(await security.condition(VISIBLE), {
    dialect,
    placeholders: '?',
    columns: {
      id: { name: 'id', type: 'number' },
      owner: { name: 'owner', type: 'text' },
      org: { name: 'org', type: 'text' },
    },
    acl: { type },
  });
  return (query) => void query.whereRaw(sql, params);
}

/** The ACL knows an object by its `type` and `id`. */
function typeIs(type: Item['type']): Knex.Raw {
  return db.raw('cast(? as text) as type', [type]);
}
