import 'reflect-metadata';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { knex, type Knex } from 'knex';
import { DataTypes, Sequelize } from 'sequelize';
import { createSecurity } from 'trigate';
import { createAcl, sqlStore } from 'trigate/acl';
import { toDrizzle } from 'trigate/drizzle';
import { toSequelize } from 'trigate/sequelize';
import { toTypeOrm } from 'trigate/typeorm';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { startPostgres } from '../../services/postgres-cluster';

// The names are those that the ACL's own SQL could be confused by.
@Entity('docs')
class Doc {
  @PrimaryColumn('integer') id!: number;
  @Column('text', { name: 'kind' }) type!: string;
}
const docs = pgTable('docs', { id: integer().primaryKey(), type: text('kind') });

let postgres: ReturnType<typeof startPostgres>;
let db: Knex;
let security: ReturnType<typeof createSecurity>;
let typeorm: DataSource;
let sequelize: Sequelize;
let drizzled: ReturnType<typeof drizzle>;

beforeAll(async () => {
  postgres = startPostgres();
  db = knex({ client: 'pg', connection: postgres.url });
  await db.raw("create table docs as select id, 'memo'::text as kind from generate_series(1, 5) as id");
  const store = sqlStore(db);
  await store.migrate();
  const acl = createAcl({ store });
  const folder = { type: 'folder', id: 1 };
  for (const id of [1, 2, 3]) await acl.setParent({ type: 'doc', id }, folder);
  await acl.grant(folder, { role: 'staff' }, 'read');
  await acl.deny({ type: 'doc', id: 2 }, { user: 'ada' }, 'read');
  await acl.grant({ type: 'doc', id: 5 }, { user: 'ada' }, 'read');
  security = createSecurity({ permissionEvaluator: acl.permissionEvaluator });

  typeorm = await new DataSource({ type: 'postgres', url: postgres.url, entities: [Doc] }).initialize();
  sequelize = new Sequelize(postgres.url, { logging: false, define: { timestamps: false } });
  sequelize.define('doc', { type: { type: DataTypes.TEXT, field: 'kind' } });
  drizzled = drizzle(postgres.url);
});
afterAll(async () => {
  await Promise.all([db.destroy(), typeorm.destroy(), sequelize.close(), drizzled.$client.end()]);
  postgres.stop();
});

describe.each(['down', 'up'] as const)('hasPermission, walking %s', (walk) => {
  const options = { acl: { type: 'doc', walk } };
  it.each<[string, (condition: any) => PromiseLike<any[]>]>([
    [
      'Drizzle',
      (condition) =>
        drizzled
          .select()
          .from(docs)
          .where(toDrizzle(condition, docs, options)),
    ],
    [
      'Sequelize',
      (condition) => sequelize.models.doc.findAll({ where: toSequelize(condition, sequelize.models.doc, options) }),
    ],
    [
      'TypeORM',
      (condition) => {
        const query = typeorm.createQueryBuilder(Doc, 'a');
        return query.andWhere(toTypeOrm(condition, query, options)).getMany();
      },
    ],
  ])('selects what is granted, and the rest under `not`, through %s', async (_orm, select) => {
    const idsBy = async (rule: string) => {
      const condition = await security.runAs({ username: 'ada', roles: ['staff'] }, () => security.condition(rule));
      return (await select(condition)).map(({ id }) => id).sort();
    };
    expect(await idsBy("hasPermission(filterObject, 'read')")).toEqual([1, 3, 5]);
    expect(await idsBy("not hasPermission(filterObject, 'read')")).toEqual([2, 4]);
  });
});
