import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { app } from './app';
import { dialect } from './database';
import { seed } from './seed';

async function start(): Promise<void> {
  await seed();
  const server = app.listen(Number(process.env.PORT || 3000), '127.0.0.1');
  await once(server, 'listening');
  console.log(`The documents are at http://127.0.0.1:${(server.address() as AddressInfo).port} (on ${dialect})`);
}

// A failure ends the process, as any unhandled rejection does.
void start();
