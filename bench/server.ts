// The server of bench/requests.ts, as a process of its own. Its argument is `bare`, `context` or `trigate`.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { fromRequest } from 'trigate';
import { heapAfterCollection } from './measure';
import { runOtherRules, security, urlRules } from './world';

const app = express();
if (process.argv[2] === 'trigate') {
  runOtherRules();
  const caller = fromRequest(({ headers }) => ({ username: headers['x-user'], roles: ['supervisor'] }));
  app.use(security.http({ rules: urlRules(1000), authentication: [caller] }));
} else if (process.argv[2] === 'context') {
  const storage = new AsyncLocalStorage();
  app.use((req, _res, next) => storage.run(req, next));
}
app.get('/api/*rest', (_req, res) => res.json({ ok: true }));

const server = app.listen(0, '127.0.0.1', () => process.send!((server.address() as AddressInfo).port));
process.on('message', () => process.send!(heapAfterCollection()));
process.on('disconnect', () => process.exit());
