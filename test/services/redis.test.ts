import { setTimeout as pause } from 'node:timers/promises';
import { createClient } from 'redis';
import request from 'supertest';
import { startExample } from '../support/example';
import { startRedis } from './redis-server';

type Bank = Awaited<ReturnType<typeof startExample>>;

let redis: Awaited<ReturnType<typeof startRedis>>;
let one: Bank;
let two: Bank;

beforeAll(async () => {
  redis = await startRedis();
  one = await startExample('bank', { REDIS_URL: redis.url });
  two = await startExample('bank', { REDIS_URL: redis.url });
});
afterAll(() => Promise.all([one?.stop(), two?.stop(), redis?.remove()]));

const attempt = (bank: Bank, username: string, password = 'demo-password') =>
  request(bank.url).post('/login').send({ username, password });
const get = (bank: Bank, path: string, cookie: string) => request(bank.url).get(path).set({ cookie });

async function logIn(bank: Bank, username: string) {
  const { headers } = await attempt(bank, username).expect(200);
  return headers['set-cookie'][0].split(';')[0];
}

async function untilServed(cookie: string) {
  for (const bank of [one, two]) {
    for (let tries = 0; (await get(bank, '/accounts', cookie)).status !== 200; tries++) {
      expect(tries).toBeLessThan(100);
      await pause(100);
    }
  }
}

it('logs in on one process, works on the other, and logs out on either', async () => {
  for (const exit of [one, two]) {
    const cookie = await logIn(one, 'theo');
    await request(two.url).post('/accounts/1/entries').set({ cookie }).type('form').send({ amount: '5' }).expect(303);
    await get(two, '/reports', cookie).expect(403);
    await get(one, '/accounts', cookie).expect(200);
    await request(exit.url).post('/logout').set({ cookie }).expect(303);
    await get(one, '/accounts', cookie).expect(401);
    await get(two, '/accounts', cookie).expect(401);
  }
});

it('stays logged out when another process writes the session back', async () => {
  const client = await createClient({ url: redis.url }).connect();
  try {
    const cookie = await logIn(one, 'theo');
    const key = `sess:${/=s%3A([^.]+)/.exec(cookie)![1]}`;
    const copy = await client.get(key);
    await request(one.url).post('/logout').set({ cookie }).expect(303);
    await client.set(key, copy!, { expiration: { type: 'EX', value: 60 } });
    await get(two, '/accounts', cookie).expect(401);
  } finally {
    client.destroy();
  }
});

it('leaves nothing in Redis that never expires', async () => {
  await logIn(one, 'theo');
  await attempt(one, 'theo', 'wrong').expect(401);
  const client = await createClient({ url: redis.url }).connect();
  const keys = await client.keys('*');
  const lifetimes = await Promise.all(keys.map((key) => client.ttl(key)));
  client.destroy();
  expect(keys).toContainEqual(expect.stringMatching(/^sess:login-/));
  expect(lifetimes).not.toContain(-1);
});

it('shares the throttle, with guesses sent to both at once', async () => {
  const answers = await Promise.all(
    Array.from({ length: 24 }, (_, i) => attempt(i % 2 ? one : two, 'carl', `guess ${i}`)),
  );
  expect(answers.map(({ status }) => status).sort()).toEqual([...Array(10).fill(401), ...Array(14).fill(429)]);
  await attempt(one, 'carl').expect(429);
  await attempt(two, 'carl').expect(429);
  await attempt(two, 'cleo').expect(200);
});

it('forgets failures on one process at a login on the other', async () => {
  const guesses = (count: number) =>
    Promise.all(Array.from({ length: count }, (_, i) => attempt(one, 'theo', `guess ${i}`).expect(401)));
  await guesses(6);
  await logIn(two, 'theo');
  await guesses(6);
});

it.each([
  ['stopped', 'stop', 'start'],
  ['frozen', 'freeze', 'thaw'],
] as const)('lets nobody in, answers everyone and recovers when Redis is %s under load', async (_, fail, recover) => {
  const [customer, loggedOut] = [await logIn(one, 'cleo'), await logIn(two, 'sara')];
  await request(one.url).post('/logout').set({ cookie: loggedOut }).expect(303);

  const wronglyServed: string[] = [];
  let loading = true;
  const load = [one, two].flatMap((bank) =>
    [
      { path: '/accounts', cookie: customer, allowed: true },
      { path: '/reports', cookie: customer, allowed: false },
      { path: '/reports', cookie: loggedOut, allowed: false },
      { path: '/accounts', cookie: 'a=b', allowed: false },
    ].map(async ({ path, cookie, allowed }) => {
      for (let sent = 0; loading && sent < 5000; sent++) {
        // A response that was under way when Redis went is cut off.
        const status = await get(bank, path, cookie).then(
          ({ status }) => status,
          () => 0,
        );
        if (!allowed && status === 200) wronglyServed.push(path);
        await pause(5);
      }
    }),
  );

  try {
    await untilServed(customer);
    await redis[fail]();
    await Promise.all([
      get(one, '/accounts', customer).expect(500),
      get(two, '/accounts', customer).expect(500),
      request(two.url).post('/logout').set({ cookie: customer }).expect(500),
      attempt(one, 'sara').expect(503),
      request(one.url).get('/').expect(200),
    ]);
  } finally {
    await redis[recover]();
    await untilServed(customer).finally(() => (loading = false));
    await Promise.all(load);
  }

  expect(wronglyServed).toEqual([]);
  expect([one.child.exitCode, two.child.exitCode]).toEqual([null, null]);
  await get(one, '/reports', loggedOut).expect(401);
  await get(two, '/reports', await logIn(one, 'sara')).expect(200);
});
