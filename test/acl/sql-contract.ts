import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { knex, type Knex } from 'knex';
import { createSecurity, type Security } from 'trigate';
import { createAcl, memoryStore, sqlStore, type Acl, type AclObject } from 'trigate/acl';
import { toSql, type Condition, type SqlOptions } from 'trigate/sql';
import { carl, cleo, describeContract, doc, folder, secured } from './contract';
import { describeEstimates } from './estimates-contract';
import { describeRoles } from './roles-contract';
import { describeTransactions } from './transaction-contract';

/** The two ways in which a query finds what is granted. */
const WALKS = ['down', 'up'] as const;

/** The condition as it would be for a caller who is granted few objects, or most. */
function walking(walk: (typeof WALKS)[number], condition: Condition): Condition {
  if ('conditions' in condition)
    return { ...condition, conditions: condition.conditions.map((one) => walking(walk, one)) };
  return condition.kind === 'permission' && walk === 'up' ? { ...condition, broad: true } : condition;
}

/** What the SQL store must do on every database, beyond what all stores do. */
export function describeSqlStore(dialect: SqlOptions['dialect'], config: () => Knex.Config) {
  let db: Knex;
  beforeAll(() => void (db = knex(config())));
  afterAll(() => db?.destroy());

  async function dropTables() {
    for (const name of ['entries', 'parents', 'version']) await db.schema.dropTableIfExists(`trigate_acl_${name}`);
  }

  async function open() {
    await dropTables();
    const store = sqlStore(db);
    await store.migrate();
    return store;
  }

  describe('the contract', () => describeContract(open));

  describe('with a Knex instance for each test', () => {
    let own: Knex;
    beforeEach(async () => {
      await open();
      own = knex(config());
    });
    afterEach(() => own.destroy());

    describe('roles', () => {
      describeRoles(() => sqlStore(own));

      it('are known to an ACL that is made for a transaction', async () => {
        const acl = createAcl({ store: sqlStore(own) });
        createSecurity({ roles: ['contractor'], rolePrefix: 'group:', permissionEvaluator: acl.permissionEvaluator });
        await acl.grant(doc(1), { role: 'group:contractor' }, 'read');
        for (const id of [1, 2]) {
          await own.transaction(async (transaction) => {
            await createAcl({ store: sqlStore(transaction) }).deny(doc(2), { role: 'contracter' }, 'read');
            await createAcl({ store: sqlStore(transaction) }).revoke(doc(id), { role: 'contractor' }, 'read');
          });
        }
        expect(jest.mocked(console.warn).mock.calls).toEqual([['%s', expect.stringContaining('`contractor`?')]]);
        expect(await acl.entries(doc(1))).toEqual([]);
      });

      it.each(WALKS)('keep a denial under a deny-only name, and gain no grant from one, walking %s', async (walk) => {
        const untold = createAcl({ store: sqlStore(own) });
        for (const id of [1, 2]) await untold.grant(doc(id), { role: 'staff' }, 'read');
        await untold.deny(doc(2), { role: 'ROLE_TEMP' }, 'read');
        await untold.grant(doc(3), { role: 'TEMP' }, 'read');
        const security = createSecurity({ rolePrefix: '', permissionEvaluator: untold.permissionEvaluator });
        const select = async (rule: string) => {
          const condition = await security.runAs({ id: 1, roles: ['staff', 'ROLE_TEMP'] }, () =>
            security.condition(rule),
          );
          const columns = { id: { name: 'id', type: 'number' } } as const;
          const { sql, params } = toSql(walking(walk, condition), {
            dialect,
            placeholders: '?',
            columns,
            acl: { type: 'document' },
          });
          const rows = own.raw('(select 1 as id union select 2 union select 3) as rows');
          return own.from(rows).whereRaw(sql, params).orderBy('id').pluck('id');
        };
        expect(await select("hasPermission(filterObject, 'read')")).toEqual([1]);
        expect(await select("!hasPermission(filterObject, 'read')")).toEqual([2, 3]);
      });
    });

    describe('transactions', () => {
      describeTransactions(dialect, () => own);

      it('names `transacting` when the first store is made inside one', async () => {
        const single = knex({ ...config(), pool: { min: 0, max: 1 } });
        const attempt = single.transaction(() => sqlStore(single).migrate());
        await expect(attempt.finally(() => single.destroy())).rejects.toThrow('store.transacting(');
      });

      it("names it in Knex's own timeout too", async () => {
        const log = { warn() {} };
        const single = knex({ ...config(), pool: { min: 0, max: 1 }, acquireConnectionTimeout: 500, log });
        const { may } = secured(sqlStore(single));
        await expect(single.transaction(() => may(cleo, doc(1))).finally(() => single.destroy())).rejects.toMatchObject(
          {
            name: 'KnexTimeoutError',
            message: expect.stringContaining('store.transacting('),
          },
        );
      });
    });
  });

  describe('the schema', () => {
    async function loadFixture() {
      await dropTables();
      const script = readFileSync(path.join(__dirname, 'schema-1.sql'), 'utf8');
      const statements = (dialect === 'sqlite' ? script.replaceAll(' collate "C"', '') : script)
        .split(';')
        .slice(0, -1);
      for (const statement of statements) await db.raw(statement);
    }

    async function snapshot() {
      const shape =
        dialect === 'sqlite'
          ? await db('sqlite_master').whereLike('tbl_name', 'trigate%').pluck('sql')
          : [
              ...(await db('pg_indexes').whereLike('tablename', 'trigate%').pluck('indexdef')),
              ...(await db('information_schema.columns')
                .whereLike('table_name', 'trigate%')
                .select('table_name', 'column_name', 'data_type', 'collation_name', 'is_nullable')),
            ];
      const rows = await Promise.all(['entries', 'parents', 'version'].map((name) => db(`trigate_acl_${name}`)));
      return [...shape, ...rows.flat()].map((item) => JSON.stringify(item).replace(/\\n| /g, '')).sort();
    }

    it('reads version 1 as it was released', async () => {
      await loadFixture();
      await sqlStore(db).migrate();
      const { may } = secured(sqlStore(db));
      expect([await may(cleo, doc(7)), await may(carl, doc(7)), await may(carl, folder('plans'))]).toEqual([
        true,
        false,
        true,
      ]);
    });

    it('writes version 1 as it was released', async () => {
      await loadFixture();
      const released = await snapshot();
      const { acl } = secured(await open());
      await acl.setParent(doc(7), folder('plans'));
      await acl.grant(folder('plans'), { role: 'reader' }, 'read');
      await acl.deny(doc(7), { user: 'carl' }, 'read');
      expect(await snapshot()).toEqual(released);
    });

    it('says that the tables are missing, until they are there', async () => {
      await dropTables();
      const store = sqlStore(db);
      const { may } = secured(store);
      await expect(may(cleo, doc(1))).rejects.toThrow('The ACL tables are missing. Run `await store.migrate()`.');
      await store.migrate();
      expect(await may(cleo, doc(1))).toBe(false);
    });

    it('migrates inside a transaction, as a Knex migration has it', async () => {
      await dropTables();
      await db.transaction((transaction) => sqlStore(transaction).migrate());
      expect(await secured(sqlStore(db)).acl.entries(doc(1))).toEqual([]);
    });

    it('neither reads nor changes a later version', async () => {
      await loadFixture();
      await db('trigate_acl_version').update({ version: 2 });
      const before = await snapshot();
      const store = sqlStore(db);
      const { acl, may, security } = secured(store);
      const condition = () => security.runAs(cleo, () => security.condition("hasPermission(filterObject, 'read')"));
      for (const attempt of [store.migrate, () => may(cleo, doc(7)), () => acl.remove(doc(7)), condition]) {
        await expect(attempt()).rejects.toThrow('are at version 2');
      }
      expect(await snapshot()).toEqual(before);
    });
  });

  describe('queries', () => {
    it('filters 1,000 objects with one query for each caller and permission', async () => {
      const { acl, security } = secured(await open());
      const documents = Array.from({ length: 1000 }, (_, id) => doc(id));
      await db.batchInsert(
        'trigate_acl_parents',
        documents.map(({ id }) => ({
          object_type: 'document',
          object_id: `${id}`,
          parent_type: 'folder',
          parent_id: `${Number(id) % 10}`,
        })),
        200,
      );
      await acl.grant(folder(3), { user: 'cleo' }, 'read');
      await acl.grant(doc(5), { user: 'carl' }, 'write');
      const list = security.secure(
        { postFilter: "hasPermission(filterObject, 'read') or hasPermission(filterObject, 'write')" },
        async () => documents,
      );
      const onQuery = jest.fn();
      db.on('query', onQuery);
      const lists = await Promise.all([security.runAs(cleo, list), security.runAs(carl, list)]);
      db.off('query', onQuery);
      expect(lists).toEqual([documents.filter((_, id) => id % 10 === 3), [doc(5)]]);
      expect(onQuery).toHaveBeenCalledTimes(4);
    });

    it("joins the application's transaction", async () => {
      const { may } = secured(await open());
      const failing = db.transaction(async (transaction) => {
        const inside = secured(sqlStore(transaction));
        await inside.acl.grant(doc(1), { user: 'cleo' }, 'read');
        throw new Error(`granted: ${await inside.may(cleo, doc(1))}`);
      });
      await expect(failing).rejects.toThrow('granted: true');
      expect(await may(cleo, doc(1))).toBe(false);
    });

    it('passes on a failure of the database, and runs nothing', async () => {
      const { acl, security } = secured(await open());
      await acl.grant(doc(1), { user: 'cleo' }, 'read');
      await db.schema.dropTable('trigate_acl_parents');
      await expect(acl.remove(doc(1))).rejects.toMatchObject({
        message: expect.stringContaining('trigate_acl_parents'),
      });
      expect(await acl.entries(doc(1))).toHaveLength(1);
      const run = jest.fn();
      const guarded = security.secure({ preAuthorize: "!hasPermission(1, 'document', 'write')" }, async () => run());
      await expect(security.runAs(cleo, guarded)).rejects.toMatchObject({
        message: expect.stringContaining('trigate_acl_parents'),
      });
      expect(run).not.toHaveBeenCalled();
    });

    it('denies, and ends, on a cycle that was written by hand', async () => {
      const { may } = secured(await open());
      await db.raw(
        "insert into trigate_acl_parents values ('folder', '1', 'folder', '2'), ('folder', '2', 'folder', '1')",
      );
      expect(await may(cleo, folder(1))).toBe(false);
    });
  });

  describe('estimates', () => describeEstimates(dialect, () => db, open));

  describe('with other processes', () => {
    let writers: ReturnType<typeof fork>[];
    const send = async (index: number, changes: unknown[][]): Promise<string[]> => {
      writers[index]!.send(changes);
      return (await once(writers[index]!, 'message'))[0];
    };
    beforeAll(async () => {
      writers = [0, 1].map(() => fork(path.join(__dirname, 'writer.mjs'), [JSON.stringify(config())]));
      await Promise.all(writers.map((writer) => once(writer, 'message')));
    });
    afterAll(() => Promise.all(writers.map((writer) => (writer.disconnect(), once(writer, 'exit')))));

    it('migrates in all at once', async () => {
      await dropTables();
      const endings = await Promise.all([send(0, [['migrate']]), send(1, [['migrate']]), sqlStore(db).migrate()]);
      expect(endings).toEqual([['done'], ['done'], undefined]);
    });

    it('obeys a revoke at once', async () => {
      const { acl, may } = secured(await open());
      await acl.grant(doc(1), { user: 'cleo' }, 'read');
      expect(await may(cleo, doc(1))).toBe(true);
      await send(0, [['revoke', doc(1), { user: 'cleo' }, 'read']]);
      expect(await may(cleo, doc(1))).toBe(false);
    });

    it('lets exactly one of two opposite moves through', async () => {
      await open();
      for (let id = 0; id < 25; id++) {
        const endings = await Promise.all([
          send(0, [['setParent', doc(id), folder(id)]]),
          send(1, [['setParent', folder(id), doc(id)]]),
        ]);
        expect(endings.flat().sort()).toEqual(['ERR_ACL_CYCLE', 'done']);
      }
    });
  });

  describe('hasPermission in SQL', () => {
    const rows = ['1', '2', '3', '03', 'A', 'a'].map((name, index) => ({
      type: 'document',
      id: index + 1,
      name,
      folderId: [1, 2, null][index % 3],
      key: `0000000a-0000-4000-8000-00000000000${index}`,
    }));
    const columns = {
      id: 'papers.id',
      name: 'name',
      folderId: { name: 'folderId', type: 'number' },
      key: { name: 'key', type: 'uuid' },
    } as const;
    const options: SqlOptions = { dialect, placeholders: '?', columns, acl: { type: 'document' } };

    beforeAll(async () => {
      const name = dialect === 'sqlite' ? 'text collate nocase' : 'text';
      await db.raw(
        `create table papers (type text, id integer primary key, name ${name}, "folderId" bigint, key uuid)`,
      );
      await db('papers').insert(rows);
    });

    it('selects the rows that the filter keeps, with this store and with the memory store', async () => {
      const object = fc.constantFrom(...[1, 2, 3, 4, '03', 'a', rows[0]!.key].map(doc), ...[1, 2, 3, '01'].map(folder));
      const holder = fc.constantFrom({ user: 'cleo' }, { user: 'carl' }, { role: 'editor' }, { role: 'reader' });
      const entry = (name: string) =>
        fc.tuple(fc.constant(name), object, holder, fc.constantFrom('read', 'read', 'read', 'write'));
      const move = fc.tuple(fc.constant('setParent'), object, object);
      const change = fc.oneof(
        entry('grant'),
        entry('grant'),
        entry('deny'),
        entry('revoke'),
        move,
        move,
        fc.tuple(fc.constant('remove'), object),
      );
      const apply = (acl: Acl, [name, ...args]: unknown[]) =>
        (acl as any)[name as string](...args).catch((error: any) => error.code);
      const rules = [
        "hasPermission(filterObject, 'read')",
        "hasPermission(filterObject.name, 'document', 'read')",
        "hasPermission(filterObject.key, 'document', 'read')",
        "hasPermission(filterObject.folderId, 'folder', 'read')",
      ].flatMap((rule) => [rule, `!${rule}`]);
      const telling = new Set<string>();
      const stored = secured(await open());

      await fc.assert(
        fc.asyncProperty(
          fc.array(change, { minLength: 15, maxLength: 30 }),
          fc.constantFrom(cleo, cleo, carl, carl, null),
          async (changes, user) => {
            await Promise.all([db('trigate_acl_entries').delete(), db('trigate_acl_parents').delete()]);
            const inMemory = secured(memoryStore());
            for (const one of changes) expect(await apply(stored.acl, one)).toBe(await apply(inMemory.acl, one));
            for (const rule of rules) {
              const [kept, keptInMemory] = await Promise.all(
                [stored, inMemory].map(({ security }) =>
                  security.runAs(
                    user,
                    security.secure({ postFilter: rule }, async () => rows),
                  ),
                ),
              );
              const condition = await stored.security.runAs(user, () => stored.security.condition(rule));
              for (const walk of WALKS) {
                const { sql, params } = toSql(walking(walk, condition), options);
                expect(await db('papers').whereRaw(sql, params).orderBy('id').pluck('id')).toEqual(
                  kept!.map(({ id }) => id),
                );
              }
              expect(keptInMemory).toEqual(kept);
              if (kept!.length > 0 && kept!.length < rows.length) telling.add(rule);
            }
          },
        ),
        { seed: 2013, numRuns: 80 },
      );
      expect([...telling].sort()).toEqual(rules.toSorted());
    });

    it.each([
      ['float8', undefined],
      ['float8', 'number'],
      ['real', undefined],
      ['real', 'number'],
      ...(dialect === 'postgres' ? [['numeric', 'number'] as const] : []),
    ] as const)('lets in no row of %s, typed %s, whose id it would write differently', async (definition, type) => {
      const { acl, security } = secured(await open());
      const granted = ['7', '1.5', '123456790', '1000000000000000', '100000000000000000', '100000000000000000000'];
      for (const id of granted) await acl.grant(doc(id), { user: 'cleo' }, 'read');
      await db.schema.dropTableIfExists('floats');
      await db.raw(`create table floats (n integer, id ${definition})`);
      await db('floats').insert([...granted, '8'].map((id, n) => ({ n, id })));
      const decode = (id: unknown) => (typeof id !== 'string' ? id : id.includes('.') ? Number(id) : BigInt(id));
      const all = (await db('floats')).map(({ n, id }) => ({ type: 'document', n, id: decode(id) }));

      for (const [rule, plain] of [
        ["hasPermission(filterObject, 'read')", 0],
        ["!hasPermission(filterObject, 'read')", granted.length],
      ] as const) {
        const filter = security.secure({ postFilter: rule }, async () => all);
        const kept = (await security.runAs(cleo, filter)).map(({ n }) => n);
        const condition = await security.runAs(cleo, () => security.condition(rule));
        const [selected, walkingUp] = await Promise.all(
          WALKS.map((walk) => {
            const { sql, params } = toSql(walking(walk, condition), {
              ...options,
              columns: { id: { name: 'id', type } },
            });
            return db('floats').whereRaw(sql, params).orderBy('n').pluck('n');
          }),
        );
        expect(walkingUp).toEqual(selected);
        expect(kept).toEqual(expect.arrayContaining(selected!));
        expect(selected).toContain(plain);
      }
    });

    describe.each(WALKS)('walking %s', (walk) => {
      const READS = "hasPermission(filterObject, 'read')";
      async function where(security: Security, rule: string, more?: Partial<SqlOptions>) {
        const condition = await security.runAs(cleo, () => security.condition(rule));
        const { sql, params } = toSql(walking(walk, condition), { ...options, ...more });
        expect(sql).toContain(walk === 'up' ? 'trigate_above' : 'trigate_reached');
        return [sql, params] as const;
      }
      const select = async (security: Security, rule = READS, from: Knex = db) =>
        from('papers')
          .whereRaw(...(await where(security, rule)))
          .orderBy('id')
          .pluck('id');
      const link = (child: AclObject, parent: AclObject) => ({
        object_type: child.type,
        object_id: String(child.id),
        parent_type: parent.type,
        parent_id: String(parent.id),
      });

      it('ends on cycles that were written by hand, and lets the nearest entry in one decide', async () => {
        const { acl, security, may } = secured(await open());
        await db('trigate_acl_parents').insert([
          ...[link(doc(1), folder(1)), link(folder(1), folder(2)), link(folder(2), folder(1))],
          ...[link(doc(2), doc(3)), link(doc(3), doc(4)), link(doc(4), doc(5)), link(doc(5), doc(2))],
          link(doc(6), doc(6)),
        ]);
        await acl.grant(doc(2), { role: 'reader' }, 'read');
        await acl.deny(doc(4), { role: 'reader' }, 'read');
        expect(await Promise.all(rows.map((row) => may(cleo, row)))).toEqual([false, true, false, false, true, false]);
        expect(await select(security)).toEqual([2, 5]);
        expect(await select(security, `!${READS}`)).toEqual([1, 3, 4, 6]);
      });

      it('inherits through 1,200 levels', async () => {
        const { acl, security } = secured(await open());
        const chain = Array.from({ length: 1200 }, (_, id) => link(folder(id), folder(id + 1)));
        await db.batchInsert(
          'trigate_acl_parents',
          [...chain, link(doc(1), folder(0)), link(doc(2), folder(700))],
          200,
        );
        await acl.grant(folder(1200), { user: 'cleo' }, 'read');
        expect(await select(security)).toEqual([1, 2]);
        await acl.deny(folder(600), { role: 'editor' }, 'read');
        expect(await select(security)).toEqual([2]);
      });

      it("reads the entries when the query runs, in the query's transaction", async () => {
        const store = await open();
        const { acl, security } = secured(store);
        await acl.grant(doc(1), { user: 'cleo' }, 'read');
        const early = await where(security, READS);
        const transaction = await db.transaction();
        const inside = await store
          .transacting(transaction, async () => {
            await acl.revoke(doc(1), { user: 'cleo' }, 'read');
            await acl.grant(doc(2), { user: 'cleo' }, 'read');
            return [
              await transaction('papers')
                .whereRaw(...early)
                .pluck('id'),
              await select(security, READS, transaction),
            ];
          })
          .finally(() => transaction.rollback());
        expect(inside).toEqual([[2], [2]]);
        expect(await select(security)).toEqual([1]);
      });

      it.each([
        'id',
        'type',
        'lowest',
        'object_id',
        'parent_id',
        'granted',
        'trigate_a.id',
        'trigate_e.object_id',
        'trigate_p.parent_id',
        'trigate_above.id',
      ])("takes the column %s for the row's own", async (name) => {
        const { acl, security } = secured(await open());
        await acl.setParent(doc(2), folder(1));
        await acl.grant(folder(1), { user: 'cleo' }, 'read');
        const [column, table = 'own'] = name.split('.').reverse();
        const from = db.raw('(select id as n, id as ?? from papers) as ??', [column!, table]);
        const columns = { id: { name, type: 'integer' } } as const;
        expect(
          await db
            .from(from)
            .whereRaw(...(await where(security, READS, { columns })))
            .pluck('n'),
        ).toEqual([2]);
      });

      it('is chosen by `acl.walk`, whatever the estimate', async () => {
        const { security } = secured(await open());
        const condition = await security.runAs(cleo, () => security.condition(READS));
        for (const estimate of WALKS) {
          expect(toSql(walking(estimate, condition), { ...options, acl: { type: 'document', walk } })).toEqual(
            toSql(walking(walk, condition), options),
          );
        }
      });

      it('updates the granted rows only', async () => {
        const { acl, security } = secured(await open());
        await acl.grant(doc(3), { role: 'reader' }, 'read');
        expect(
          await db('papers')
            .whereRaw(...(await where(security, READS)))
            .update({ type: 'document' }),
        ).toBe(1);
      });

      it.each([
        ['text', 'text', ['7', '07', '7.0', 'A', 'a', 'a ', ''], [0, 4]],
        ['text', undefined, ['7', '07', '7.0', 'A', 'a', 'a ', ''], [0, 4]],
        ['bigint', 'integer', ['7', '-7', '8', '9223372036854775807', '9223372036854775806'], [0, 1, 3]],
        ['bigint', undefined, ['7', '-7', '8', '9223372036854775807', '9223372036854775806'], [0, 1, 3]],
        [dialect === 'sqlite' ? 'text' : 'bigint', 'decimal', ['7', '-7', '8'], [0, 1]],
        ['numeric', 'number', ['7.0', '7.4', '6.6', '-7'], [0, 3]],
      ] as const)('finds the ids in a column of %s, typed %s', async (definition, type, ids, granted) => {
        const { acl, security } = secured(await open());
        for (const id of ['7', '-7', '08', 'a', '9223372036854775807'])
          await acl.grant(doc(id), { user: 'cleo' }, 'read');
        await db.schema.dropTableIfExists('ids');
        await db.raw(`create table ids (n integer, id ${definition})`);
        await db('ids').insert([...ids, null].map((id, n) => ({ n, id })));
        const selected = async (rule: string) =>
          db('ids')
            .whereRaw(...(await where(security, rule, { columns: { id: { name: 'id', type } } })))
            .orderBy('n')
            .pluck('n');
        expect(await selected(READS)).toEqual(granted);
        expect(await selected(`!${READS}`)).toEqual(
          [...ids.keys()].filter((n) => !(granted as readonly number[]).includes(n)),
        );
      });
    });

    it('refuses an evaluator that the query could not stand in for', async () => {
      const { acl } = secured(await open());
      const inMemory = createAcl({ store: memoryStore() }).permissionEvaluator;
      for (const permissionEvaluator of [inMemory, (query: any) => acl.permissionEvaluator(query)]) {
        const security = createSecurity({ permissionEvaluator });
        await expect(
          security.runAs(cleo, () => security.condition("hasPermission(filterObject, 'read')")),
        ).rejects.toThrow('ACL on `sqlStore`, unwrapped');
      }
    });

    it.each([
      ["hasPermission(filterObject, 'read')", { acl: undefined }, "acl: { type: 'document' }"],
      ["hasPermission(filterObject, 'read')", { acl: { type: 'document', id: 'slug' } }, '`columns` has no `slug`'],
      ["hasPermission(filterObject, 'read')", { acl: { type: 'document', walk: 'upp' as 'up' } }, 'Did you mean `up`?'],
      ["hasPermission(filterObject.id + 1, 'folder', 'read')", {}, 'An id is a column'],
      ["hasPermission(filterObject.folder, 'read')", {}, 'Write hasPermission(filterObject, '],
      ['hasPermission(filterObject, filterObject.name)', {}, 'Write hasPermission(filterObject, '],
      ["hasPermission(filterObject.id, 'document', filterObject.name)", {}, 'Write hasPermission(filterObject, '],
    ])('refuses %s with %j', async (rule, more, message) => {
      const { security } = secured(await open());
      const attempt = security.runAs(cleo, async () => toSql(await security.condition(rule), { ...options, ...more }));
      await expect(attempt).rejects.toThrow(message);
    });

    it.each(['!hasPermission(filterObject, 1)', "!hasPermission(filterObject.id, 1, 'read')"])(
      'gives no row for %s',
      async (rule) => {
        const { security } = secured(await open());
        expect(await security.runAs(cleo, () => security.condition(rule))).toEqual({ kind: 'nothing' });
      },
    );
  });
}
