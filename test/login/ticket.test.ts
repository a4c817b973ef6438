import { randomBytes, randomUUID } from 'node:crypto';
import express from 'express';
import session from 'express-session';
import request from 'supertest';
import { createSecurity, formLogin, permitAll } from 'trigate';
import { sidOf } from './support/end-session-contract';
import { deferred, logIn, sessions, site } from './support/site';
import { cheapenScrypt, userTable } from './support/users';

cheapenScrypt();
afterEach(() => jest.restoreAllMocks());

const MINUTE = 60_000;

async function start(options: object, store: any = new session.MemoryStore(), routes?: (app: any) => void) {
  const before = [sessions({ store, cookie: { maxAge: 30 * MINUTE }, ...options })];
  const users = await userTable();
  const made = site([formLogin({ users })], { before, routes });
  const cookie = await logIn(made.app);
  const read = (id: string) => JSON.parse(store.sessions[id]);
  const { ticket } = read(sidOf(cookie)).trigate;
  const minutesLeft = () => Math.round((Date.parse(read(ticket).cookie.expires) - Date.now()) / MINUTE);
  return { store, users, cookie, ticket, minutesLeft, ...made };
}

function wait(minutes: number) {
  const now = Date.now() + minutes * MINUTE;
  jest.spyOn(Date, 'now').mockReturnValue(now);
}

it('expires ten minutes after its session', async () => {
  const { store, minutesLeft } = await start({});
  expect([minutesLeft(), Object.keys(store.sessions).length]).toEqual([40, 2]);
});

it.each(['/page', '/assets/a.css'])('lasts while requests for %s keep the session rolling', async (path) => {
  const { http, cookie, minutesLeft } = await start({ rolling: true });
  for (let i = 0; i < 4; i++) {
    wait(25);
    await http().get(path).set(cookie).expect(200);
  }
  expect(minutesLeft()).toBe(40);
  await http().get('/page').set(cookie).expect(200, 'ada');
});

it("follows a `maxAge` that the app raises, up to the login's lifetime", async () => {
  const { http, cookie, minutesLeft } = await start({}, undefined, (app) =>
    app.post('/remember', (req: any, res: any) => res.json((req.session.cookie.maxAge = 1e10))),
  );
  await http().post('/remember').set(cookie).expect(200);
  expect(minutesLeft()).toBe(14 * 24 * 60);
});

it('follows a `maxAge` that another process has changed in between', async () => {
  const routes = (app: any) =>
    app.post('/age/:minutes', (req: any, res: any) =>
      res.json((req.session.cookie.maxAge = req.params.minutes * MINUTE)),
    );
  const { store, users, http, cookie, minutesLeft } = await start({}, undefined, routes);
  const shared = Object.assign(new session.MemoryStore(), { sessions: store.sessions });
  const other = site([formLogin({ users })], { before: [sessions({ store: shared })], routes });
  await http().post('/age/60').set(cookie).expect(200);
  await other.http().post('/age/1').set(cookie).expect(200);
  await http().post('/age/60').set(cookie).expect(200);
  expect(minutesLeft()).toBe(70);
});

it("lasts to the login's end once its session has no `maxAge`", async () => {
  const { http, cookie, minutesLeft } = await start({}, undefined, (app) =>
    app.post('/forget', (req: any, res: any) => res.json((req.session.cookie.maxAge = null))),
  );
  await http().post('/forget').set(cookie).expect(200);
  expect(minutesLeft()).toBe(14 * 24 * 60);
});

it('is extended by a new process that has served only a URL with `authenticate: false`', async () => {
  const { store, cookie, minutesLeft } = await start({ rolling: true });
  const restarted = Object.assign(new session.MemoryStore(), { sessions: store.sessions });
  const web = createSecurity().http({
    authentication: [formLogin({ users: await userTable() })],
    rules: [{ pattern: '/ping', access: permitAll, authenticate: false }],
  });
  const app = express().use(sessions({ store: restarted, rolling: true }), web, (_req: any, res: any) => res.end());
  wait(25);
  await request(app).get('/ping').set(cookie).expect(200);
  expect(minutesLeft()).toBe(40);
});

const { touch: plainTouch } = session.MemoryStore.prototype as any;

it('follows its session where a missing entry is an error for `touch`, as in connect-mongo', async () => {
  const store = storeWith(function (this: any, id: string, value: any, done: any) {
    return this.sessions[id]
      ? plainTouch.call(this, id, value, done)
      : done(new Error('Unable to find the session to touch'));
  });
  expect((await start({}, store)).minutesLeft()).toBe(40);
});

it('tries a failed `touch` again', async () => {
  let failures = 1;
  const store = storeWith(function (this: any, id: string, value: any, done: any) {
    return value.trigateTicket && failures-- > 0 ? done(new Error('down')) : plainTouch.call(this, id, value, done);
  });
  expect((await start({}, store)).minutesLeft()).toBe(40);
});

it("keeps the login's lifetime in a store whose methods can't be replaced", async () => {
  const store = new Proxy(new session.MemoryStore(), {
    defineProperty: (target, key, descriptor) => key !== 'touch' && Reflect.defineProperty(target, key, descriptor),
  });
  expect((await start({}, store)).minutesLeft()).toBe(14 * 24 * 60);
});

const storeWith = (touch: unknown) => Object.assign(new session.MemoryStore(), { touch });
const unsafeStores: [string, () => any][] = [
  ['is missing', () => storeWith(undefined)],
  ['is switched off', () => storeWith((_id: any, _value: any, done: any) => done())],
  ['writes the entry', () => storeWith(session.MemoryStore.prototype.set)],
  [
    'reads and then writes it',
    () =>
      storeWith(function (this: any, id: string, { cookie }: any, done: any) {
        this.get(id, (_: any, old: any) => (old ? this.set(id, { ...old, cookie }, done) : done()));
      }),
  ],
];

it.each(unsafeStores)("keeps the login's lifetime in a store whose `touch` %s", async (_, createStore) => {
  const { store, minutesLeft } = await start({}, createStore());
  expect([minutesLeft(), Object.keys(store.sessions).length]).toEqual([14 * 24 * 60, 2]);
});

it.each([['is safe', () => undefined], ...unsafeStores])(
  'is not brought back after a logout by a request in flight, where `touch` %s',
  async (_, createStore: any) => {
    const [arrived, released] = [deferred(), deferred()];
    const { http, cookie, store, ticket } = await start({ rolling: true }, createStore(), (app) =>
      app.get('/slow', async (req: any, res: any) => {
        arrived.resolve();
        await released.promise;
        res.json((req.session.cart = 'book'));
      }),
    );
    const inFlight = http().get('/slow').set(cookie).then();
    await arrived.promise;
    await http().post('/logout').set(cookie).expect(303);
    released.resolve();
    await inFlight;
    expect([sidOf(cookie) in store.sessions, ticket in store.sessions]).toEqual([true, false]);
    await http().get('/page').set(cookie).expect(401);
  },
);

it.each([
  [() => randomUUID(), /^[\da-f-]{36}$/],
  [() => randomBytes(16).toString('hex'), /^[\da-f]{32}$/],
  [() => 'always-the-same', /^login-/],
])('takes its id from a `genid` that gives new ones (%#)', async (genid, form) => {
  const { http, cookie, ticket } = await start({ genid });
  expect(ticket).toMatch(form);
  await http().get('/page').set(cookie).expect(200, 'ada');
});

it('is read while the user is, and decides even if that lookup fails', async () => {
  const store: any = new session.MemoryStore();
  const table = await userTable();
  let lookUp = (name: string): unknown => table.findByUsername(name);
  const users = { findByUsername: (name: string): any => lookUp(name) };
  const { app, http } = site([formLogin({ users })], { before: [sessions({ store })] });
  const cookie = await logIn(app);
  const { ticket } = JSON.parse(store.sessions[sidOf(cookie)]).trigate;

  // The store answers only once the user has been asked for.
  const asked = deferred();
  const get = store.get.bind(store);
  store.get = (id: string, done: any) => (id === ticket ? void asked.promise.then(() => get(id, done)) : get(id, done));
  lookUp = (name) => (asked.resolve(), table.findByUsername(name));
  await http().get('/page').set(cookie).expect(200, 'ada');

  lookUp = () => Promise.reject(new Error('down'));
  await http().get('/page').set(cookie).expect(500);
  delete store.sessions[ticket];
  await http().get('/page').set(cookie).expect(401);
});
