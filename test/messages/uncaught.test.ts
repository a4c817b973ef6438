import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';

// In a process of its own, since Jest takes uncaught errors for failures.
const PROGRAM = `
  const { WebSocket, WebSocketServer } = require('ws');
  const { createSecurity, denyAll, permitAll } = require('./src');
  const { protectWebSocket } = require('./src/messages');
  const security = createSecurity();
  const wss = new WebSocketServer({ port: 0, host: '127.0.0.1' }, () => {
    const client = new WebSocket('ws://127.0.0.1:' + wss.address().port);
    client.on('open', () => Object.keys(handlers).forEach((name) => client.send(name)));
  });
  protectWebSocket(wss, {
    chain: security.http({ rules: [] }),
    read: (data) => ({ type: 'message', destination: String(data) }),
    rules: [{ type: ['connect', 'message'], access: async () => true }],
  });
  const handlers = {
    denied: () => security.assert(denyAll),
    deniedLater: () => security.assertAsync(denyAll),
    bug: () => { throw new Error('bug'); },
    laterBug: async () => { throw new Error('later bug'); },
    end: (socket) => { socket.close(); wss.close(); },
  };
  wss.on('connection', (socket) => socket.on('message', (name) => handlers[name](socket)));
  for (const event of ['uncaughtException', 'unhandledRejection'])
    process.on(event, (error) => console.log(event + ': ' + error.message));
`;

it("leaves a handler's own bugs uncaught, catches its denials, and keeps no process alive", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', '-e', PROGRAM], {
    cwd: path.join(__dirname, '../..'),
    timeout: 50_000,
  });
  expect(stdout.trim().split('\n').sort()).toEqual(['uncaughtException: bug', 'unhandledRejection: later bug']);
});
