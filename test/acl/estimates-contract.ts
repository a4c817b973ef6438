import type { Knex } from 'knex';
import type { Security } from 'trigate';
import { sqlStore, type SqlAclStore } from 'trigate/acl';
import { toSql, type SqlOptions } from 'trigate/sql';
import { doc, folder, secured } from './contract';

const READS = "hasPermission(filterObject, 'read')";
const DOCUMENTS = 120_000;

/** How a condition learns that its caller is granted much. The sample is random, so no share here is near the line. */
export function describeEstimates(
  dialect: SqlOptions['dialect'],
  database: () => Knex,
  open: () => Promise<SqlAclStore>,
) {
  let db: Knex;
  beforeAll(() => void (db = database()));
  afterEach(() => jest.restoreAllMocks());

  const conditionOf = (security: Security, username: string, roles: string[] = [], rule = READS) =>
    security.runAs({ username, roles }, () => security.condition(rule));
  const isBroad = async (...args: Parameters<typeof conditionOf>) => 'broad' in (await conditionOf(...args));
  const insert = (table: string, count: number, values: string) =>
    db.raw(`with recursive numbers (n) as (select 0 union all select n + 1 from numbers where n + 1 < ${count})
      insert into trigate_acl_${table} select ${values} from numbers`);

  async function queriesOf(work: () => Promise<unknown>): Promise<number> {
    const onQuery = jest.fn();
    db.on('query', onQuery);
    await work().finally(() => db.off('query', onQuery));
    return onQuery.mock.calls.length;
  }

  function skipMinute(): void {
    const now = performance.now.bind(performance);
    jest.spyOn(performance, 'now').mockImplementation(() => now() + 60_000);
  }

  /** Within a transaction the sample is awaited, however slow the machine. */
  async function sampled() {
    const store = sqlStore(db);
    const made = secured(store);
    await db.transaction((transaction) => store.transacting(transaction, () => conditionOf(made.security, 'nobody')));
    return { ...made, store };
  }

  describe('in a large tree', () => {
    beforeAll(async () => {
      const { acl } = secured(await open());
      // One document in fifty is in the small folder.
      await insert('parents', DOCUMENTS, "'document', n, 'folder', case when n % 50 = 0 then 'small' else 'large' end");
      for (const id of ['small', 'large']) await acl.setParent(folder(id), folder('root'));
      await acl.grant(folder('root'), { role: 'reader' }, 'read');
      await acl.grant(folder('root'), { user: 'all' }, 'read');
      await acl.deny(doc(1), { user: 'all' }, 'read');
      await acl.deny(folder('large'), { role: 'temp' }, 'read');
      await acl.grant(folder('small'), { user: 'few' }, 'read');
    });

    it('is broad for those who inherit most of it, by name or by role', async () => {
      const { security } = await sampled();
      expect([await isBroad(security, 'all'), await isBroad(security, 'cleo', ['editor'])]).toEqual([true, true]);
      const { sql, params } = toSql(await conditionOf(security, 'all'), {
        dialect,
        placeholders: '?',
        columns: { id: { name: 'id', type: 'integer' } },
        acl: { type: 'document' },
      });
      const rows = db.raw('(select 1 as id union select 2 union select -1) as rows');
      expect(sql).toContain('trigate_above');
      expect(await db.from(rows).whereRaw(sql, params).pluck('id')).toEqual([2]);
    });

    it('is not for a small share, a denied one, or another permission', async () => {
      const { security } = await sampled();
      expect([
        await isBroad(security, 'few'),
        await isBroad(security, 'reader'),
        await isBroad(security, 'carl', ['reader', 'temp']),
        await isBroad(security, 'all', [], "hasPermission(filterObject, 'write')"),
      ]).toEqual([false, false, false, false]);
    });

    it('samples once for all callers', async () => {
      const { security, may } = secured(sqlStore(db));
      await may(null, doc(1));
      const callers = () => Promise.all(['all', 'few', 'other'].map((name) => conditionOf(security, name)));
      let answers!: Awaited<ReturnType<typeof callers>>;
      const count = await queriesOf(async () => {
        do answers = await callers();
        while (!('broad' in answers[0]!) && (await new Promise((resolve) => setTimeout(resolve, 10, true))));
      });
      expect([count, ...answers.map((answer) => 'broad' in answer)]).toEqual([2, true, false, false]);
      expect(await queriesOf(callers)).toBe(0);
    });

    it('samples again after a minute', async () => {
      const { acl, security, store } = await sampled();
      await acl.grant(folder('large'), { user: 'new' }, 'read');
      expect(await isBroad(security, 'new')).toBe(false);
      skipMinute();
      expect(
        await db.transaction((transaction) => store.transacting(transaction, () => isBroad(security, 'new'))),
      ).toBe(true);
    });

    it('gives a condition while transactions outside `transacting` hold every connection', async () => {
      const { security, may } = secured(sqlStore(db));
      await may(null, doc(1));
      const transactions = await Promise.all(Array.from({ length: db.client.pool.max }, () => db.transaction()));
      const early = await isBroad(security, 'all').finally(() => Promise.all(transactions.map((one) => one.commit())));
      expect(early).toBe(false);
      // The sample arrives once a connection is free.
      while (!(await isBroad(security, 'all'))) await new Promise((resolve) => setTimeout(resolve, 10));
    });
  });

  it('counts objects that have no parent once, however many entries they have', async () => {
    await open();
    await insert('entries', DOCUMENTS, "'document', n, 'read', 'user', 'all', 1");
    await insert('entries', 20_000, "'folder', 'crowded', 'read', 'user', 'user' || n, 1");
    const { security } = await sampled();
    expect([await isBroad(security, 'all'), await isBroad(security, 'user1')]).toEqual([true, false]);
  });

  it('is not broad for all of a small ACL', async () => {
    const { acl } = secured(await open());
    await insert('parents', 20_000, "'document', n, 'folder', 'root'");
    await acl.grant(folder('root'), { user: 'all' }, 'read');
    expect(await isBroad((await sampled()).security, 'all')).toBe(false);
  });

  it('warns once if it cannot sample, and rejects only within a transaction', async () => {
    const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
    const store = await open();
    const { security } = secured(store);
    await db.schema.dropTable('trigate_acl_parents');
    expect(await conditionOf(security, 'all')).toMatchObject({ kind: 'permission', user: 'all' });
    skipMinute();
    await expect(
      db.transaction((transaction) => store.transacting(transaction, () => conditionOf(security, 'all'))),
    ).rejects.toMatchObject({ message: expect.stringContaining('trigate_acl_parents') });
    expect(warn.mock.calls).toEqual([['%s', expect.stringContaining('could not be sampled'), expect.anything()]]);
  });
}
