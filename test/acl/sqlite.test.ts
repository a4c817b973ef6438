import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import Database from 'better-sqlite3';
import { describeSqlStore } from './sql-contract';

const folder = mkdtempSync(path.join(os.tmpdir(), 'trigate-acl-'));
const filename = path.join(folder, 'acl.db');

beforeAll(() => {
  // Far fewer waits for the disk.
  const database = new Database(filename);
  database.pragma('journal_mode = wal');
  database.close();
});
afterAll(() => rmSync(folder, { recursive: true }));

describe('on SQLite', () => {
  describeSqlStore('sqlite', () => ({ client: 'better-sqlite3', connection: { filename }, useNullAsDefault: true }));
});
