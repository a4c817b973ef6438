import type { AddressInfo } from 'node:net';
import { app } from './app';
import { openFeed } from './feed';

const server = app.listen(Number(process.env.PORT || 3000), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`The bank is open at http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});
openFeed(server);
