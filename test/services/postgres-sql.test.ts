import { knex } from 'knex';
import { Client } from 'pg';
import { createSecurity } from 'trigate';
import { toSql, type SqlColumn, type SqlOptions } from 'trigate/sql';
import { bothWays, describeExactness, rowsFrom, type Table } from '../sql/exactness';
import {
  ALMOST_DECIMALS,
  DATES,
  DECIMALS,
  HUGE_FLOATS,
  HUGE_INTEGERS,
  LONG_DECIMALS,
  NUMBERS,
  UUIDS,
  WORDS,
} from '../sql/rules';
import { startPostgres } from './postgres-cluster';

let server: ReturnType<typeof startPostgres>;
let client: Client;

beforeAll(async () => {
  server = startPostgres();
  client = new Client(server.url);
  await client.connect();
  await client.query(`
    create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    create domain score as integer;
    create type mood as enum ('b', 'a', 'A')`);
});

afterAll(async () => {
  await client?.end();
  server?.stop();
});

const COLUMNS: Record<string, [definition: string, type?: 'text' | 'number' | 'boolean' | 'date' | 'uuid']> = {
  a: ['integer'],
  b: ['text'],
  points: ['score'],
  big: ['bigint'],
  price: ['numeric'],
  ratio: ['float8'],
  single: ['real'],
  login: ['varchar(40) collate caseless'],
  padded: ['char(3)'],
  tiny: ['smallint', 'number'],
  serial: ['bigint', 'number'],
  amount: ['numeric', 'number'],
  weight: ['float8', 'number'],
  light: ['real', 'number'],
  title: ['text collate caseless', 'text'],
  mood: ['mood', 'text'],
  key: ['uuid', 'uuid'],
  open: ['boolean', 'boolean'],
  shared: ['boolean', 'boolean'],
  created: ['timestamptz', 'date'],
  edited: ['timestamp', 'date'],
  due: ['date', 'date'],
};
const columns = Object.fromEntries(Object.entries(COLUMNS).map(([name, [, type]]) => [name, { name, type }]));
const options: SqlOptions = { dialect: 'postgres', columns };

async function table(size: 'ordinary' | 'huge'): Promise<Table> {
  const ifHuge = <T>(values: T[]) => (size === 'huge' ? values : []);
  const integers = NUMBERS.filter(Number.isInteger);
  const bigs = [...integers, ...ifHuge(HUGE_INTEGERS)];
  const floats = [...NUMBERS, NaN, ...ifHuge(HUGE_FLOATS)];
  const singles = [...NUMBERS, NaN, ...ifHuge([2 ** 60, 1e23, 123456789, Infinity])];
  const texts = [...WORDS, ...ALMOST_DECIMALS, ...DECIMALS, ...UUIDS, ...ifHuge(LONG_DECIMALS)];
  const times = [...DATES, '2023-11-14 22:13:20.000999+00', 'infinity'];
  const pools = {
    ...{ a: integers, b: texts, points: integers, big: bigs, price: [...DECIMALS, 'NaN', ...ifHuge(LONG_DECIMALS)] },
    ...{
      ratio: floats,
      single: singles,
      login: texts,
      padded: ['a', 'ab', '7', '7.0', ''],
      tiny: [0, 1, 7, -7, 32767],
    },
    ...{
      serial: bigs,
      amount: [...DECIMALS, 'NaN'],
      weight: floats,
      light: singles,
      title: texts,
      mood: ['a', 'A', 'b'],
    },
    ...{ key: UUIDS, open: [true, false], shared: [true, false], created: times, edited: times, due: DATES },
  };
  await client.query(`select set_config('timezone', $1, false)`, [Intl.DateTimeFormat().resolvedOptions().timeZone]);
  const definitions = Object.entries(COLUMNS).map(([name, [definition]]) => `${name} ${definition}`);
  await client.query(`drop table if exists things; create table things (id integer, ${definitions.join()})`);
  for (const row of rowsFrom(pools, 120)) {
    const values = Object.values(row);
    await client.query(`insert into things values (${values.map((_, index) => `$${index + 1}`).join()})`, values);
  }
  await client.query('analyze things');
  const { rows } = await client.query('select * from things order by id');
  return {
    rows: rows.map((row) => ({
      ...row,
      serial: row.serial && BigInt(row.serial),
      amount: row.amount && Number(row.amount),
      // pg gives a number for `infinity`.
      ...Object.fromEntries(
        ['created', 'edited'].map((name) => [name, row[name] === Infinity ? new Date(NaN) : row[name]]),
      ),
    })),
    select: async (where, params) =>
      (await client.query(`select id from things where ${where} order by id`, params)).rows.map(({ id }) => id),
  };
}

describeExactness({
  options,
  runs: Number(process.env.RUNS ?? 1000),
  table,
  fields: {
    numbers: ['a', 'points', 'big', 'price', 'ratio', 'single', 'tiny', 'serial', 'amount', 'weight', 'light'],
    texts: ['b', 'login', 'padded', 'title', 'mood', 'key'],
    booleans: ['open', 'shared'],
    dates: ['created', 'edited', 'due'],
    typed: ['tiny', 'serial', 'amount', 'weight', 'light', 'title', 'mood', 'key'],
  },
});

describe('in an application', () => {
  const security = createSecurity();
  const fragment = async (rule: string, id: unknown, more: Partial<SqlOptions> = {}) =>
    toSql(await security.runAs({ username: 'cleo', id }, () => security.condition(rule)), { ...options, ...more });

  it('calculates with integers of any size', async () => {
    const { kept, selected } = await bothWays(
      await table('huge'),
      options,
      '(filterObject.big * filterObject.serial + 1) % 7 > 2',
    );
    expect(selected).toEqual(kept);
    expect(kept).not.toEqual([]);
  });

  it('numbers its placeholders after those of the query', async () => {
    const { rows } = await table('ordinary');
    const { sql, params } = await fragment('filterObject.a == principal.id', '7', { offset: 1 });
    const found = await client.query(`select id from things where id > $1 and ${sql} order by id`, [50, ...params]);
    expect(found.rows).toEqual(rows.filter((row: any) => row.id > 50 && row.a === 7).map(({ id }) => ({ id })));
    expect(found.rows).not.toEqual([]);
  });

  it('goes into Knex', async () => {
    const filled = await table('ordinary');
    const db = knex({ client: 'pg', connection: server.url });
    const throughKnex: Table = {
      ...filled,
      select: (where, params) =>
        db('things')
          .whereRaw(where, params as any)
          .orderBy('id')
          .pluck('id'),
    };
    try {
      const rule =
        "{'?', '$1', 7}.contains(filterObject.b) or filterObject.price % 2 > 0.5 and filterObject.created < #now";
      const { kept, selected } = await bothWays(throughKnex, { ...options, placeholders: '?' }, rule, {
        now: DATES[2],
      });
      expect(selected).toEqual(kept);
      expect(kept).not.toEqual([]);
    } finally {
      await db.destroy();
    }
  });

  it.each<[string, SqlColumn, string, unknown]>([
    ['integer', 'owner', 'n', 7],
    ['integer', 'owner', 'n', '7'],
    ['bigint', 'owner', 'n', 7],
    ['bigint', { name: 'owner', type: 'number' }, 'n', 9007199254740993n],
    ['text', 'owner', "'u' || n", 'u7'],
    ['varchar', { name: 'owner', type: 'text' }, 'n', '7'],
    ['uuid', { name: 'owner', type: 'uuid' }, 'md5(n::text)', UUIDS[0]],
    ['timestamptz', { name: 'owner', type: 'date' }, 'to_timestamp(n)', new Date(7000)],
  ])('uses the index of a column of %s, given as %j', async (type, owner, value, id) => {
    await client.query(`drop table if exists owned;
      create table owned as select (${value})::${type} as owner from generate_series(1, 5000) as n;
      create index by_owner on owned (owner); analyze owned`);
    const { sql, params } = await fragment('filterObject.owner == principal.id', id, { columns: { owner } });
    const plan = await client.query(`explain select * from owned where ${sql}`, params);
    expect(JSON.stringify(plan.rows)).toContain('Index Cond');
  });

  it.each([
    ['filterObject.x < filterObject.x', 'now()', 'timestamp with time zone'],
    ["filterObject.x.contains('a')", "array['ab']", 'text[]'],
    ["filterObject.x != 'a'", 'true', 'boolean'],
  ])('fails on %s for %s, whose type is not stated', async (rule, value, type) => {
    const { sql, params } = await fragment(rule, 1, { columns: { x: 'x' } });
    await expect(client.query(`select 1 from (select ${value} as x) as t where ${sql}`, params)).rejects.toThrow(
      `toSql needs a stated type for a column of ${type}`,
    );
  });
});
