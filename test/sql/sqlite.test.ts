import Database from 'better-sqlite3';
import { knex } from 'knex';
import { createSecurity } from 'trigate';
import { toSql, type SqlOptions } from 'trigate/sql';
import { bothWays, describeExactness, rowsFrom, type Table } from './exactness';
import { ALMOST_DECIMALS, DATES, DECIMALS, HUGE_FLOATS, HUGE_INTEGERS, LONG_DECIMALS, NUMBERS, WORDS } from './rules';

const database = new Database(':memory:');
afterAll(() => database.close());

const options: SqlOptions = {
  dialect: 'sqlite',
  columns: {
    // The same names as the fragment uses inside itself.
    a: 'a',
    b: 'things.b',
    ratio: 'ratio',
    mixed: 'mixed',
    loose: 'loose',
    padded: 'padded',
    amount: { name: 'amount', type: 'number' },
    title: { name: 'title', type: 'text' },
    open: { name: 'open', type: 'boolean' },
    shared: { name: 'shared', type: 'boolean' },
    created: { name: 'created', type: 'date' },
    edited: { name: 'edited', type: 'date' },
  },
};

function load(definition: string, rows: Record<string, unknown>[], decode = (row: any) => row): Table {
  database.exec(`drop table if exists things; create table things (id integer primary key, ${definition})`);
  for (const row of rows) {
    database
      .prepare(
        `insert into things values (${Object.keys(row)
          .map((name) => `@${name}`)
          .join()})`,
      )
      .run(row);
  }
  const narrow = (value: unknown) =>
    typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
  const stored = database.prepare<[], object>('select * from things').safeIntegers().all();
  return {
    rows: stored.map((row) =>
      decode(Object.fromEntries(Object.entries(row).map(([name, value]) => [name, narrow(value)]))),
    ),
    select: (where, params) =>
      database.prepare<unknown[], number>(`select id from things where ${where} order by id`).pluck().all(params),
  };
}

function table(size: 'ordinary' | 'huge'): Table {
  const ifHuge = <T>(values: T[]) => (size === 'huge' ? values : []);
  // A product of three of the largest would pass 64 bits.
  const modest = NUMBERS.filter((number) => number < 1e6);
  const numbers = [...modest, 7n, ...ifHuge<unknown>([...HUGE_FLOATS, ...HUGE_INTEGERS])];
  const texts = [...WORDS, ...ALMOST_DECIMALS, ...DECIMALS, 'a\0b', '7\0', '\0'];
  const times = DATES.map(Number);
  const pools = {
    a: numbers,
    // Longer decimals that round to another column's float are left out. They have their own tests below.
    b: [...texts, ...ifHuge(HUGE_INTEGERS.map(String))],
    ratio: numbers,
    mixed: [...numbers, ...texts],
    loose: [...numbers, ...texts],
    padded: texts,
    amount: numbers,
    title: texts,
    open: [0, 1],
    shared: [0n, 1n],
    created: times,
    edited: [
      ...DATES.map((date) => date.toISOString()),
      '2023-11-14T22:13:20.000999Z',
      '2023-11-14T23:13:20+01:00',
      '2023-11-15',
      ...times,
    ],
  };
  const filled = load(
    `a integer, b text collate nocase, ratio real, mixed, loose numeric, padded text collate rtrim, amount numeric,
     title text collate nocase, open boolean, shared boolean, created datetime, edited datetime`,
    rowsFrom(pools, 120),
    (row) => ({
      ...row,
      ...Object.fromEntries(['open', 'shared'].map((name) => [name, row[name] === null ? null : row[name] === 1])),
      ...Object.fromEntries(
        ['created', 'edited'].map((name) => [name, row[name] === null ? null : new Date(row[name])]),
      ),
    }),
  );
  for (const name of ['a', 'b', 'mixed', 'loose', 'title'])
    database.exec(`create index things_${name} on things (${name})`);
  return filled;
}

describeExactness({
  options,
  runs: Number(process.env.RUNS ?? 1000),
  table,
  fields: {
    numbers: ['a', 'ratio', 'amount'],
    texts: ['b', 'mixed', 'loose', 'padded', 'title'],
    booleans: ['open', 'shared'],
    dates: ['created', 'edited'],
    typed: ['amount', 'title'],
  },
});

describe('long numbers', () => {
  const pairs = (as: unknown[], bs: unknown[]) =>
    as.flatMap((a) => bs.map((b) => ({ a, b }))).map((row, index) => ({ id: index + 1, ...row }));

  it.each(['==', '<', '>='])('compares long decimals in text with %s', async (operator) => {
    const filled = load('a, b', pairs([...LONG_DECIMALS, ...HUGE_INTEGERS, 7], LONG_DECIMALS));
    const { kept, selected } = await bothWays(filled, options, `filterObject.a ${operator} filterObject.b`);
    expect(selected).toEqual(kept);
    expect(kept).not.toEqual([]);
  });

  it.each(['==', '!=', '<', '>='])('compares them with any constant, with %s', async (operator) => {
    const values = [...LONG_DECIMALS, ...HUGE_INTEGERS, ...HUGE_FLOATS, 7, 0.1];
    const filled = load('a, b', pairs(values, [0]));
    let total = 0;
    for (const value of values) {
      const { kept, selected } = await bothWays(filled, options, `filterObject.a ${operator} #value`, { value });
      expect(selected).toEqual(kept);
      total += kept.length;
    }
    expect(total).toBeGreaterThan(values.length);
  });

  it('calculates exactly up to 64 bits, and knows that an overflow is large', async () => {
    const filled = load('a, b', pairs([2n ** 53n, 2n ** 53n + 1n, 2 ** 60, '9007199254740993', 2n ** 63n - 1n], [1]));
    expect(await bothWays(filled, options, 'filterObject.a % 2 == 1')).toEqual({
      kept: [2, 4, 5],
      selected: [2, 4, 5],
    });
    expect((await bothWays(filled, options, 'filterObject.a * 4096 > 100')).selected).toEqual([1, 2, 3, 4, 5]);
  });

  it('leaves out a row that it cannot work out, whichever way the rule asks', async () => {
    const filled = load('a, b', [
      { id: 1, a: 2n ** 63n - 1n, b: '1' },
      { id: 2, a: 0.1, b: '0.10000000000000001' },
    ]);
    for (const [id, rule] of [
      [1, '(filterObject.a + 2) % 2 == 1'],
      [2, 'filterObject.a < filterObject.b'],
    ] as const) {
      expect((await bothWays(filled, options, rule)).kept).toContain(id);
      expect((await bothWays(filled, options, rule)).selected).not.toContain(id);
      expect((await bothWays(filled, options, `!(${rule})`)).selected).not.toContain(id);
    }
  });
});

describe('in an application', () => {
  const security = createSecurity();
  const conditionFor = (rule: string, id: unknown) =>
    security.runAs({ username: 'cleo', id }, () => security.condition(rule));

  it.each([
    [7, 'a'],
    ['7', 'a'],
    [7, 'amount'],
    ['cleo', 'b'],
    ['cleo', 'title'],
  ])('finds %j in %s by its index', async (id, field) => {
    table('ordinary');
    database.exec('create index things_amount on things (amount)');
    const { sql, params } = toSql(await conditionFor(`filterObject.${field} == principal.id`, id), options);
    const plan = database
      .prepare(`explain query plan select * from things where ${sql} order by id limit 20`)
      .all(params);
    expect(JSON.stringify(plan)).toContain(`USING INDEX things_${field}`);
  });

  it('goes into Knex, with a name that needs quoting', async () => {
    const db = knex({ client: 'better-sqlite3', connection: { filename: ':memory:' }, useNullAsDefault: true });
    try {
      await db.raw('create table notes (id integer, "own`er" text)');
      await db.raw("insert into notes values (1, 'who?'), (2, 'who?'), (3, 'whom')");
      const condition = await conditionFor('filterObject.owner == principal.id', 'who?');
      const { sql, params } = toSql(condition, { dialect: 'sqlite', columns: { owner: 'notes.own`er' } });
      expect(await db('notes').where('id', '>', 1).whereRaw(sql, params).pluck('id')).toEqual([2]);
    } finally {
      await db.destroy();
    }
  });

  it('fails on a misspelt column, and does not read it as a string', async () => {
    const filled = table('ordinary');
    const misspelt: SqlOptions = { dialect: 'sqlite', columns: { b: 'bb' } };
    await expect(bothWays(filled, misspelt, "filterObject.b != 'x'")).rejects.toMatchObject({
      message: 'no such column: bb',
    });
  });
});
