// Whole requests with a session on Redis, beside Passport. It needs redis-server on the PATH.
import { once } from 'node:events';
import net, { type AddressInfo } from 'node:net';
import { createClient } from 'redis';
import { startRedis } from '../test/services/redis-server';
import { printRatio } from './measure';
import { assertRefuses, inTurns, printResults, start, stop, type Server, type Traffic } from './traffic';

const USERS = 200;
const DELAY_MS = 10;

async function logIn({ port }: Server, username: string): Promise<string> {
  const body = JSON.stringify({ username, password: 'any' });
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(`http://127.0.0.1:${port}/login`, { method: 'POST', headers, body });
  await response.text();
  return response.headers.get('set-cookie')!.split(';')[0]!;
}

async function measure(url: string, traffic: Omit<Traffic, 'credentials'>, users: number, rounds?: number) {
  const env = { REDIS_URL: url };
  const servers = { Passport: await start('passport', env), Trigate: await start('formLogin', env) };
  const cookies = new Map<Server, string[]>();
  for (const server of Object.values(servers)) {
    await assertRefuses(server, { cookie: await logIn(server, 'teller') });
    cookies.set(server, []);
    for (let index = 0; index < users; index++) cookies.get(server)!.push(await logIn(server, `user${index}`));
  }
  const credentials: Traffic['credentials'] = (nth, server) => `Cookie: ${cookies.get(server)![nth % users]}`;
  const results = await inTurns(servers, { ...traffic, credentials }, rounds);
  stop(servers);
  return { servers, ...results };
}

/** Stands for the network: each of Redis's answers comes late. */
async function delayed(url: string): Promise<net.Server> {
  const proxy = net.createServer({ noDelay: true }, (client) => {
    const redis = net.connect({ port: Number(new URL(url).port), host: '127.0.0.1', noDelay: true });
    client.on('error', () => redis.destroy()).pipe(redis);
    redis.on('data', (chunk) => setTimeout(() => client.write(chunk), DELAY_MS));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return proxy;
}

async function main(): Promise<void> {
  const redis = await startRedis({ appendonly: 'no' });
  try {
    const client = await createClient({ url: redis.url }).connect();
    for (const [id, username] of ['teller', ...Array.from({ length: USERS }, (_, index) => `user${index}`)].entries()) {
      const user = { id, username, roles: [id === 0 ? 'teller' : 'supervisor'], passwordHash: 'h'.repeat(88) };
      await client.set(`user:${username}`, JSON.stringify(user));
    }
    client.destroy();

    const { servers, cpu, clock } = await measure(redis.url, { count: 1000 }, USERS);
    printResults('A session and its user on Redis, in µs of CPU time a request', servers, cpu);
    printRatio('times as fast as Passport', cpu.speed('Trigate', 'Passport'));
    printRatio("share of Passport's requests a second", clock.speed('Trigate', 'Passport'));

    const proxy = await delayed(redis.url);
    const far = await measure(
      `redis://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
      { count: 5, connections: 1 },
      5,
      15,
    );
    printResults(`With Redis ${DELAY_MS} ms away, in µs that one request takes`, far.servers, far.clock);
    proxy.close();
  } finally {
    await redis.remove();
  }
}

void main();
