import { knex } from 'knex';

const url = process.env.DATABASE_URL;

export const dialect = url ? 'postgres' : 'sqlite';

export const db = url
  ? knex({ client: 'pg', connection: url })
  : knex({ client: 'better-sqlite3', connection: { filename: ':memory:' }, useNullAsDefault: true });
