import type { Knex } from 'knex';
import { db } from './database';
import { acl, store } from './security';

const MONTHS = 'January February March April May June July August September October November December'.split(' ');

/** Creates and fills what is not there from an earlier run. */
export async function seed(): Promise<void> {
  await store.migrate();
  if (!(await db.schema.hasTable('documents'))) await inTransaction(createTables, fillAcme);
  if (!(await db.schema.hasColumn('documents', 'org'))) await inTransaction(addOrganisations, fillGlobex);
}

function inTransaction(...steps: ((transaction: Knex) => Promise<void>)[]): Promise<void> {
  return db.transaction((transaction) =>
    store.transacting(transaction, async () => {
      for (const step of steps) await step(transaction);
    }),
  );
}

async function createTables({ schema }: Knex): Promise<void> {
  await schema
    .createTable('folders', (table) => {
      table.increments();
      table.text('title').notNullable();
      table.text('owner').notNullable();
    })
    .createTable('documents', (table) => {
      table.increments();
      table.integer('folderId').notNullable().references('folders.id').index();
      table.text('title').notNullable();
      table.text('body').notNullable();
      table.text('owner').notNullable().index();
    });
}

async function addOrganisations(transaction: Knex): Promise<void> {
  for (const name of ['folders', 'documents'])
    await transaction.schema.alterTable(
      name,
      (table) => void table.text('org').notNullable().defaultTo('Acme').index(),
    );
  await transaction.schema.alterTable('documents', (table) => void table.integer('budget'));
  await transaction('documents').where({ title: 'Minutes of December' }).update({ budget: 1200 });
}

async function addFolder(transaction: Knex, fields: { title: string; owner: string; org?: string }, titles: string[]) {
  async function insert(type: string, row: object): Promise<{ type: string; id: number }> {
    const [inserted] = await transaction(`${type}s`).insert(row).returning<{ id: number }[]>('id');
    return { type, id: inserted!.id };
  }
  const folder = await insert('folder', fields);
  const documents = [];
  for (const title of titles) {
    const body = `${title}, by ${fields.owner}.`;
    const document = await insert('document', { ...fields, title, folderId: folder.id, body });
    await acl.setParent(document, folder);
    documents.push(document);
  }
  return { folder, documents };
}

async function fillAcme(transaction: Knex): Promise<void> {
  const team = await addFolder(transaction, { title: 'Team', owner: 'olga' }, [
    'Surprise party for Sam',
    ...MONTHS.map((month) => `Minutes of ${month}`),
  ]);
  await acl.grant(team.folder, { role: 'staff' }, ['read', 'write']);
  await acl.deny(team.documents[0]!, { user: 'sam' }, 'read');

  const finance = await addFolder(transaction, { title: 'Finance', owner: 'olga' }, [
    'Price list',
    ...MONTHS.map((month) => `Payroll for ${month}`),
  ]);
  await acl.grant(finance.documents[0]!, { role: 'guest' }, 'read');

  await addFolder(transaction, { title: 'Sketches', owner: 'sam' }, ['New logo', 'Office plan']);
}

async function fillGlobex(transaction: Knex): Promise<void> {
  const launch = await addFolder(transaction, { title: 'Launch', owner: 'sam', org: 'Globex' }, ['Launch plan']);
  // Olga is staff too, but not in Globex.
  await acl.grant(launch.folder, { role: 'staff' }, 'read');
  await transaction('documents').where({ org: 'Globex' }).update({ budget: 50_000 });
}
