import 'reflect-metadata';
import { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3';
import Database from 'better-sqlite3';
import { relations } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import mongoose from 'mongoose';
import { DataTypes, literal, Sequelize } from 'sequelize';
import { AccessDeniedError, createSecurity, hasRole, permitAll } from 'trigate';
import { Column, DataSource, Entity, JoinColumn, ManyToOne, PrimaryColumn } from 'typeorm';
import { startPostgres } from '../services/postgres-cluster';
import { captureWarnings } from '../support/outcome';
import { startDatabase } from './queries/databases';
import { generateClient } from './queries/prisma-client';

const TABLES = `create table projects (id integer primary key, owner_id integer, name text, archived boolean);
  create table posts (id integer primary key, owner_id integer, title text, views integer, project_id integer);
  insert into projects values (1, 7, 'Apollo', null);
  insert into posts values (1, 1, 'Mine', 10, 1), (2, 2, 'Theirs', 20, 1)`;

@Entity('projects')
class Project {
  @PrimaryColumn('integer') id!: number;
  @Column('integer', { name: 'owner_id' }) ownerId!: number;
  @Column('text') name!: string;
}
@Entity('posts')
class Post {
  @PrimaryColumn('integer') id!: number;
  @Column('integer', { name: 'owner_id' }) ownerId!: number;
  @Column('text') title!: string;
  @Column('integer') views!: number;
  @ManyToOne(() => Project, { cascade: true }) @JoinColumn({ name: 'project_id' }) project!: Project;
}
const typeorm = new DataSource({ type: 'better-sqlite3', database: ':memory:', entities: [Post, Project] });

const projects = sqliteTable('projects', { id: integer().primaryKey(), ownerId: integer('owner_id'), name: text() });
const posts = sqliteTable('posts', {
  id: integer().primaryKey(),
  ownerId: integer('owner_id'),
  title: text(),
  views: integer(),
  projectId: integer('project_id'),
});
const links = relations(posts, ({ one }) => ({
  project: one(projects, { fields: [posts.projectId], references: [projects.id] }),
}));
const sqlite = new Database(':memory:').exec(TABLES);
const db = drizzle(sqlite, { schema: { posts, projects, links } });

const MongoProject = mongoose.model('Project', new mongoose.Schema({ ownerId: Number, name: String }));
const MongoPost = mongoose.model(
  'Post',
  new mongoose.Schema({ ownerId: Number, title: String, views: Number, project: { type: 'ObjectId', ref: 'Project' } }),
);

let postgres: ReturnType<typeof startPostgres>;
let sequelize: Sequelize;
let database: Awaited<ReturnType<typeof startDatabase>>;
let prisma: any;

beforeAll(async () => {
  await typeorm.initialize();
  for (const statement of TABLES.split(';')) await typeorm.query(statement);

  postgres = startPostgres();
  sequelize = new Sequelize(postgres.url, { logging: false, define: { timestamps: false, underscored: true } });
  const { INTEGER, TEXT } = DataTypes;
  sequelize
    .define('post', { ownerId: INTEGER, title: TEXT, views: INTEGER })
    .belongsTo(sequelize.define('project', { ownerId: INTEGER, name: TEXT }));
  await sequelize.query(TABLES);

  database = await startDatabase('sqlite', { isExact: true, sqliteTime: (date) => date.toISOString() });
  const { PrismaClient } = jest.requireActual(generateClient('sqlite'));
  prisma = new PrismaClient({ adapter: new PrismaBetterSqlite3({ url: `file:${database.connection}` }) });
  for (const model of [prisma.member, prisma.post, prisma.project]) await model.deleteMany();
  const create = [
    { id: 1, ownerId: 1, title: 'Mine', views: 10, balance: '1.5', big: 5n, created: new Date(0) },
    { id: 2, ownerId: 2, title: 'Theirs', views: 20 },
  ];
  await prisma.project.create({ data: { id: 1, ownerId: 7, name: 'Apollo', posts: { create } } });
});
afterAll(async () => {
  await Promise.all([typeorm.destroy(), sequelize.close(), prisma.$disconnect()]);
  await database.stop();
  sqlite.close();
  postgres.stop();
});

const warnings = captureWarnings();
const admin = hasRole('admin');
const OWN = 'filterObject.ownerId == principal.id';

function asAda(rules: object, fn: (argument: any) => unknown, argument?: unknown): any {
  const { secure, runAs } = createSecurity();
  return runAs({ id: 1, username: 'ada' }, () => secure(rules, fn)(argument));
}
const read = (readFields: object, load: () => unknown) => asAda({ readFields }, load);

describe.each<[string, () => any]>([
  ['Prisma', () => prisma.post.findMany({ include: { project: true }, orderBy: { id: 'asc' } })],
  ['Drizzle', () => db.query.posts.findMany({ with: { project: true } })],
  ['TypeORM', () => typeorm.manager.find(Post, { relations: { project: true }, order: { id: 'ASC' } })],
  ['Sequelize', () => sequelize.models.post.findAll({ include: 'project', order: ['id'] })],
  [
    'Mongoose',
    () =>
      ['Mine', 'Theirs'].map((title, index) => {
        const project = new MongoProject({ ownerId: 7, name: 'Apollo' });
        return new MongoPost({ ownerId: index + 1, title, views: (index + 1) * 10, project });
      }),
  ],
])('readFields on rows of %s', (_, load) => {
  it('gives plain copies with the listed fields and parts, and changes no row', async () => {
    const fields = { title: permitAll, views: OWN, 'project.name': permitAll };
    const project = { name: 'Apollo' };
    expect(await read(fields, load)).toStrictEqual([
      { title: 'Mine', views: 10, project },
      { title: 'Theirs', project },
    ]);
    const [, row] = await load();
    const before = JSON.stringify(row);
    expect(read(fields, () => row)).toStrictEqual({ title: 'Theirs', project });
    expect(JSON.stringify(row)).toBe(before);
  });

  it("gives columns for '*', and neither the model's insides nor a relation", async () => {
    const [, row] = await read({ '*': permitAll, views: OWN }, load);
    expect(row).toMatchObject({ ownerId: 2, title: 'Theirs' });
    expect(
      Object.keys(row).filter((key) => /^(?:views|project|dataValues|_(?!id)|\$)/.test(key) && key !== 'projectId'),
    ).toEqual([]);
  });

  it('hides a relation that is listed without its parts, and says so', async () => {
    expect(await read({ project: permitAll }, load)).toEqual([{}, {}]);
    expect(warnings).toEqual([expect.stringContaining('List the parts')]);
    const [{ project }] = await read({ 'project.*': permitAll, 'project.ownerId': admin }, load);
    expect([project.name, 'ownerId' in project]).toEqual(['Apollo', false]);
  });
});

it("keeps Prisma's decimals, dates and big integers whole, both ways", async () => {
  const fields = { balance: permitAll, created: permitAll, big: permitAll };
  const row = await read(fields, () => prisma.post.findUnique({ where: { id: 1 } }));
  expect([row.balance.plus(1).toString(), row.created.getTime(), row.big]).toEqual(['2.5', 0, 5n]);
  const saved = await asAda({ writeFields: fields }, (data) => prisma.post.update({ where: { id: 2 }, data }), row);
  expect(saved.balance.toString()).toBe('1.5');
});

it("shows a relation of Sequelize's raw rows only by its parts", async () => {
  const load = () => sequelize.models.post.findByPk(1, { include: 'project', attributes: ['title'], raw: true });
  expect(await read({ '*': permitAll }, load)).toEqual({ title: 'Mine' });
  expect(await read({ 'project.name': permitAll }, load)).toEqual({ 'project.name': 'Apollo' });
});

it('reads a column that a Sequelize query computes', async () => {
  const load = () => sequelize.models.post.findByPk(1, { attributes: [[literal('views + 1'), 'next']] });
  expect(await read({ next: permitAll }, load)).toEqual({ next: 11 });
});

it("reads Mongoose's nested paths, subdocuments, maps, virtuals and values", () => {
  const schema = new mongoose.Schema(
    {
      hash: String,
      pay: 'Decimal128',
      tags: [String],
      address: { city: String, zip: String },
      phones: [{ kind: String, number: String }],
      links: { type: Map, of: String },
    },
    { toJSON: { transform: (_, { hash, ...rest }) => rest }, virtuals: { town: { get: () => 'Oslo' } } },
  );
  const address = { city: 'Oslo', zip: '0150' };
  const Person = mongoose.model('Person', schema);
  const ada = new Person({
    hash: 'x',
    pay: '1.5',
    tags: ['a'],
    address,
    phones: [{ kind: 'home', number: '1' }],
    links: { a: 'b', c: 'd' },
  });
  const parts = { town: permitAll, 'address.city': permitAll, 'phones.kind': permitAll, 'links.a': permitAll };
  expect(read(parts, () => ada)).toStrictEqual({
    town: 'Oslo',
    address: { city: 'Oslo' },
    phones: [{ kind: 'home' }],
    links: { a: 'b' },
  });
  const whole = read({ _id: permitAll, pay: permitAll, tags: permitAll, address: permitAll }, () => ada);
  expect(whole).toStrictEqual({ _id: ada._id, pay: ada.pay, tags: ['a'], address });
  expect(Object.keys(read({ '*': permitAll }, () => ada)).sort()).toEqual(['_id', 'address', 'links', 'pay', 'tags']);
  const patch = { _id: ada._id, pay: ada.pay };
  expect(asAda({ writeFields: { '*': permitAll } }, (given) => given, patch)).toStrictEqual(patch);
});

describe('writeFields', () => {
  const writeFields = { '*': permitAll, views: admin, ownerId: admin };
  const prismaPost = () => prisma.post.findUnique({ where: { id: 1 }, include: { project: true } });
  const prismaUpdate = (data: object) => prisma.post.update({ where: { id: 1 }, data });
  const typeormPost = () => typeorm.manager.findOne(Post, { where: { id: 1 }, relations: { project: true } });
  const column = (key: string) => `"${key}" = 98`;

  it.each<[string, (patch: any) => unknown, () => unknown, object]>([
    ["Prisma's increment", prismaUpdate, prismaPost, { views: { increment: 1 } }],
    ["Prisma's nested write", prismaUpdate, prismaPost, { project: { update: { name: 'Taken' } } }],
    ["Prisma's disconnect", prismaUpdate, prismaPost, { project: { disconnect: true } }],
    [
      "TypeORM's cascade",
      (patch) => typeorm.manager.save(Post, { id: 1, ...patch }),
      typeormPost,
      { project: { id: 1, name: 'Taken' } },
    ],
    ["TypeORM's raw SQL", (patch) => typeorm.manager.update(Post, 1, patch), typeormPost, { title: () => 'views' }],
    [
      "Sequelize's null",
      (patch) => sequelize.models.post.update(patch, { where: { id: 1 } }),
      () => sequelize.models.post.findByPk(1, { raw: true }),
      { ownerId: null },
    ],
    ["Drizzle's set", (patch) => db.update(posts).set(patch).run(), () => db.select().from(posts).all(), { views: 97 }],
    [
      "SQLite's column in another case",
      (patch) => sqlite.exec(`update posts set ${Object.keys(patch).map(column).join()}`),
      () => db.select().from(posts).all(),
      { OWNER_ID: 98 },
    ],
  ])('stops %s, which changes the row without it', async (_, update, load, patch) => {
    const before = await load();
    await expect(asAda({ writeFields, async: true }, update, patch)).rejects.toThrow(AccessDeniedError);
    expect(await load()).toEqual(before);
    await update(patch);
    expect(await load()).not.toEqual(before);
  });

  it("lets Prisma's listed connect through, and leaves its query unrun for a transaction", async () => {
    const { secure } = createSecurity();
    const update = secure({ writeFields: { title: permitAll, 'project.connect.id': permitAll } }, prismaUpdate);
    const [post] = await prisma.$transaction([update({ title: { set: 'New' }, project: { connect: { id: 1 } } })]);
    expect(post).toMatchObject({ title: 'New', projectId: 1 });
  });

  it('refuses a Mongoose or Sequelize instance, and checks a TypeORM entity by its fields', () => {
    const save = jest.fn();
    const attempt = (patch: unknown) => () => asAda({ writeFields }, (given) => save(given), patch);
    expect(attempt(new MongoPost({ views: 1 }))).toThrow(AccessDeniedError);
    expect(attempt(sequelize.models.post.build({ views: 1 }))).toThrow(AccessDeniedError);
    expect(attempt(typeorm.manager.create(Post, { views: 1 }))).toThrow(/the field "(?:views|ownerId)"/);
    expect(save).not.toHaveBeenCalled();
  });
});
