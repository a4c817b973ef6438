import { describeSqlStore } from '../acl/sql-contract';
import { startPostgres } from './postgres-cluster';

let server: ReturnType<typeof startPostgres>;
beforeAll(() => void (server = startPostgres()));
afterAll(() => server?.stop());

describe('on PostgreSQL', () => describeSqlStore('postgres', () => ({ client: 'pg', connection: server.url })));
