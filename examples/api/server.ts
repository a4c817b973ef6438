import type { AddressInfo } from 'node:net';
import { app } from './app';

const server = app.listen(Number(process.env.PORT || 3001), '127.0.0.1', (error) => {
  if (error) throw error;
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  console.log(`The notes API is at ${url}
  Get a token as ada, wes or rita:  curl -X POST -u ada:demo-password ${url}/token
  Use it:                           curl -H "Authorization: Bearer $TOKEN" ${url}/me`);
});
