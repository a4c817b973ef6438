import { Client } from 'pg';
import { describeDocuments } from '../examples/documents-suite';
import { startExample } from '../support/example';
import { startPostgres } from './postgres-cluster';

let server: ReturnType<typeof startPostgres>;
beforeAll(() => void (server = startPostgres()));
afterAll(() => server?.stop());

describe('the documents example', () => describeDocuments(() => server.url));

it('keeps its documents from one start to the next', async () => {
  for (let run = 0; run < 2; run++) await (await startExample('documents', { DATABASE_URL: server.url })).stop();
  const client = new Client(server.url);
  await client.connect();
  const { rowCount } = await client.query('select from documents').finally(() => client.end());
  expect(rowCount).toBe(29);
});
