// A request's first `hasPermission`. With `pages`, the first page of 1,100,000 documents for callers who see few or many:
// on SQLite, and with DATABASE_URL also on PostgreSQL, in a schema of its own that is dropped at the end.
import assert from 'node:assert/strict';
import { knex, type Knex } from 'knex';
import { createSecurity } from 'trigate';
import { createAcl, memoryStore, sqlStore } from 'trigate/acl';
import { toSql } from 'trigate/sql';
import { printRatio, printTimes, race, raceQueries } from './measure';
import { runOtherRules } from './world';

const AUTHORITIES = 300;
const SCHEMA = `trigate_bench_${process.pid}`;
const IN_MEMORY = { client: 'better-sqlite3', connection: { filename: ':memory:' }, useNullAsDefault: true };

async function firstCheck(): Promise<void> {
  runOtherRules();
  const database = knex(IN_MEMORY);
  const stored = sqlStore(database);
  await stored.migrate();
  const names = (user: number, stem: string): string[] =>
    Array.from({ length: AUTHORITIES - 1 }, (_, index) => `${stem}${user + index}`);
  const roleOf = (id: number): string => (id % 4 === 0 ? 'guest' : 'staff');
  const kinds = {
    authorities: (id: number) => ({ id, roles: [roleOf(id)], authorities: names(id, 'invoice:read:') }),
    roles: (id: number) => ({ id, roles: [roleOf(id), ...names(id, 'department-')] }),
  };

  for (const store of [memoryStore(), stored]) {
    const acl = createAcl({ store });
    const security = createSecurity({ permissionEvaluator: acl.permissionEvaluator });
    await acl.grant({ type: 'folder', id: 1 }, { role: 'staff' }, 'read');
    for (let id = 0; id < 20; id++) await acl.setParent({ type: 'document', id }, { type: 'folder', id: 1 });
    const rule = "hasPermission(#id, 'document', 'read')";

    for (const [kind, userOf] of Object.entries(kinds)) {
      const users = Array.from({ length: 20 }, (_, id) => userOf(id));
      // A copy of the user, so that every check meets a new caller, as a request's first does.
      const asEach = <Answer>(check: (id: number) => Answer) =>
        users.map((user) => security.runAs({ ...user }, () => check(user.id)));
      const byRole = () => asEach(() => security.check("hasRole('staff')"));
      const title = `A new caller with ${AUTHORITIES} ${kind} and one check`;
      if (store === stored) {
        const check = () => Promise.all(asEach((id) => security.checkAsync(rule, { id })));
        const { ms, page: answers } = (await raceQueries({ check }, 51)).check!;
        assert.deepEqual(answers, byRole());
        printTimes(`${title}, on SQLite`, { hasPermission: (ms * 1e6) / users.length });
      } else {
        const times = race({ hasRole: byRole, hasPermission: () => asEach((id) => security.check(rule, { id })) });
        printTimes(`${title}, in memory`, times);
        printRatio('times hasRole', times.hasPermission / times.hasRole);
      }
    }
  }
  await database.destroy();
}

/**
 * A root has 11 areas, an area 10 teams, a team 100 folders, and a folder 100 documents. The documents of the first two
 * areas are mixed, and those of the other nine follow in order.
 */
const DATA = `create table documents (id integer primary key, folder_id integer not null, title text);
  with recursive numbers (n) as (select 0 union all select n + 1 from numbers where n < 1099999)
  insert into documents select n, case when n < 200000 then n % 2000 else n / 100 end, 'Document ' || n from numbers;
  create index documents_by_folder on documents (folder_id, id);
  insert into trigate_acl_parents select 'document', id, 'folder', folder_id from documents;
  insert into trigate_acl_parents select 'folder', id, 'team', id / 100 from documents where id < 11000;
  insert into trigate_acl_parents select 'team', id, 'area', id / 10 from documents where id < 110;
  insert into trigate_acl_parents select 'area', id, 'root', 0 from documents where id < 11;
  insert into trigate_acl_entries select 'document', id, 'read', 'user', 'direct', 1 from documents where id % 11 <> 0;
  insert into trigate_acl_entries select 'folder', id, 'read', 'user', 'thousand', 1 from documents where id < 10;
  insert into trigate_acl_entries select 'area', id, 'read', 'user', 'half', 1 from documents where id between 6 and 10;
  insert into trigate_acl_entries select 'area', id, 'read', 'user', 'most', 1 from documents where id between 2 and 10;
  insert into trigate_acl_entries values ('folder', '7', 'read', 'user', 'few', 1),
    ('root', '0', 'read', 'user', 'million', 1), ('area', '1', 'read', 'user', 'million', 0),
    ('area', '0', 'read', 'user', 'mixed', 1), ('area', '10', 'read', 'user', 'last', 1);
  analyze documents; analyze trigate_acl_parents; analyze trigate_acl_entries`;

/** `sees` says by hand what the entries above grant. `folder` is one that the caller sees. */
const CALLERS = [
  { username: 'few', has: '100', sees: 'folder_id = 7', folder: 7, isQuick: true },
  { username: 'thousand', has: '1,000', sees: 'folder_id < 10', folder: 7, isQuick: true },
  { username: 'million', has: '1,000,000', sees: 'folder_id / 1000 <> 1', folder: 7, isQuick: true },
  { username: 'direct', has: '1,000,000 by direct entries', sees: 'id % 11 <> 0', folder: 7, isQuick: true },
  { username: 'mixed', has: '100,000', sees: 'folder_id < 1000', folder: 7, isQuick: false },
  { username: 'last', has: 'the last 100,000', sees: 'folder_id >= 10000', folder: 10_007, isQuick: false },
  { username: 'half', has: 'the last 500,000', sees: 'folder_id >= 6000', folder: 10_007, isQuick: false },
  { username: 'most', has: 'the last 900,000', sees: 'folder_id >= 2000', folder: 10_007, isQuick: false },
];
type Caller = (typeof CALLERS)[number];

type Query = (rows: Knex.QueryBuilder, caller: Caller) => Knex.QueryBuilder;

const page: Query = (rows) => rows.orderBy('id').limit(20);
const inFolder: Query = (rows, caller) => page(rows.where('folder_id', caller.folder), caller);
const count: Query = (rows) => rows.count();
const QUERIES: [string, Query, { walk?: 'down' | 'up' }][] = [
  ['First page', page, {}],
  ['First page of one folder', inFolder, {}],
  ['First page of one folder, told to walk up,', inFolder, { walk: 'up' }],
  ['Count', count, {}],
  ['Count, told to walk down,', count, { walk: 'down' }],
];

async function pages(dialect: 'sqlite' | 'postgres', database: Knex): Promise<void> {
  await sqlStore(database).migrate();
  for (const statement of DATA.split(';')) await database.raw(statement);
  const secured = () =>
    createSecurity({ permissionEvaluator: createAcl({ store: sqlStore(database) }).permissionEvaluator });
  const options = {
    dialect,
    placeholders: '?',
    columns: { id: { name: 'id', type: 'integer' } },
  } as const;
  const conditionOf = (security: ReturnType<typeof secured>, username: string) =>
    security.runAs({ username, roles: ['staff'] }, () => security.condition("hasPermission(filterObject, 'read')"));

  const { first } = await raceQueries({ first: () => conditionOf(secured(), 'few') }, 11);
  console.log(`A store's first condition on ${dialect}, which samples the ACL: ${first!.ms.toFixed(2)} ms`);

  const security = secured();
  for (const [title, query, told] of QUERIES) {
    const load = (caller: Caller) => async (): Promise<unknown> => {
      const { sql, params } = toSql(await conditionOf(security, caller.username), {
        ...options,
        acl: { type: 'document', ...told },
      });
      return query(database('documents').whereRaw(sql, params), caller);
    };
    const raceOf = (callers: Caller[], rounds: number) =>
      raceQueries(Object.fromEntries(callers.map((caller) => [caller.username, load(caller)])), rounds);
    // What takes seconds gets fewer rounds.
    const [quick, slow] = [CALLERS.filter(({ isQuick }) => isQuick), CALLERS.filter(({ isQuick }) => !isQuick)];
    const times =
      query === count ? await raceOf(CALLERS, 1) : { ...(await raceOf(quick, 51)), ...(await raceOf(slow, 3)) };
    console.log(`${title} on ${dialect}, by the documents that the caller sees:`);
    for (const caller of CALLERS) {
      const { ms, page: rows } = times[caller.username]!;
      const byHand: unknown = await query(database('documents').whereRaw(caller.sees), caller);
      assert.deepEqual(rows, byHand, `${caller.username} gets other rows`);
      console.log(`  ${caller.has}: ${ms.toFixed(2)} ms, ${(ms / times.few!.ms).toFixed(1)} times`);
    }
  }
}

async function allPages(): Promise<void> {
  const sqlite = knex(IN_MEMORY);
  await pages('sqlite', sqlite).finally(() => sqlite.destroy());
  if (!process.env.DATABASE_URL) return;
  const postgres = knex({ client: 'pg', connection: process.env.DATABASE_URL, searchPath: [SCHEMA] });
  await postgres.raw(`create schema ${SCHEMA}`);
  try {
    await pages('postgres', postgres);
  } finally {
    await postgres.raw(`drop schema ${SCHEMA} cascade`);
    await postgres.destroy();
  }
}

void (process.argv[2] === 'pages' ? allPages() : firstCheck());
