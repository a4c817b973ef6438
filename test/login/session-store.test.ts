import session from 'express-session';
import { formLogin } from 'trigate';
import { deferred, logIn, postLogin, sessions, site } from './support/site';
import { cheapenScrypt, userTable } from './support/users';

cheapenScrypt();
afterEach(() => jest.restoreAllMocks());

async function start(routes?: (app: any) => void) {
  const store: any = new session.MemoryStore();
  const fail = (method: string, error: Error) =>
    jest.spyOn(store, method).mockImplementation((...args: any[]) => args.at(-1)(error));
  return { store, fail, ...site([formLogin({ users: await userTable() })], { before: [sessions({ store })], routes }) };
}

const enoent = (syscall: string) => Object.assign(new Error('ENOENT'), { code: 'ENOENT', syscall });

describe('ENOENT', () => {
  it.each([
    [['destroy'], enoent('connect')],
    [['get', 'set', 'destroy', 'touch'], enoent('connect')],
    [['destroy'], Object.assign(new Error('connect ENOENT /run/store.sock'), { code: 'ENOENT' })],
  ])('from connecting for %j fails a logout', async (methods, error) => {
    const { app, http, fail, events } = await start();
    const cookie = await logIn(app);
    for (const method of methods) fail(method, error);
    await http().post('/logout').set(cookie).accept('json').expect(500);
    expect(events.map(({ event }) => event)).toEqual(['login']);
  });

  it.each(['connect', 'open'])('from `%s` in a write fails a login', async (syscall) => {
    const { app, fail, events } = await start();
    fail('set', enoent(syscall));
    const { headers } = await postLogin(app).expect(500);
    expect([headers['set-cookie'], events]).toEqual([undefined, []]);
  });

  it('is a missing entry when a file store reads or deletes', async () => {
    const { app, http, store } = await start();
    for (const method of ['get', 'destroy']) {
      const original = store[method].bind(store);
      store[method] = (id: string, done: any) => (id in store.sessions ? original(id, done) : done(enoent('open')));
    }
    await http().post('/logout').accept('json').expect(204);
    const cookie = await logIn(app);
    delete store.sessions[Object.keys(store.sessions).find((id) => id.startsWith('login-'))!];
    await http().get('/page').set(cookie).expect(401);
  });
});

it.each([
  [true, 0],
  [false, 2],
])(
  'sends no cookie for a login whose save landed but reported an error (deleting works: %s)',
  async (deletes, left) => {
    const { app, store, fail, events } = await start();
    const set = store.set.bind(store);
    store.set = (id: string, value: any, done: any) =>
      set(id, value, () => {
        if (value.trigate && !deletes) fail('destroy', new Error('down'));
        done(value.trigate && new Error('timeout'));
      });
    const { headers } = await postLogin(app).expect(500);
    expect([headers['set-cookie'], events]).toEqual([undefined, []]);
    expect(Object.keys(store.sessions)).toHaveLength(left);
  },
);

describe.each(['destroy', 'regenerate'])("the app's own `req.session.%s()`", (method) => {
  const out = (app: any) =>
    app.post('/out', (req: any, res: any) => req.session[method]((error: any) => res.end(error?.message ?? 'out')));

  it('is final, though a request in flight saves the session afterwards', async () => {
    const [arrived, released] = [deferred(), deferred()];
    const { app, http } = await start((routed) =>
      out(routed).get('/slow', async (req: any, res: any) => {
        arrived.resolve();
        await released.promise;
        res.json((req.session.cart = 'book'));
      }),
    );
    const cookie = await logIn(app);
    const inFlight = http().get('/slow').set(cookie).then();
    await arrived.promise;
    await http().post('/out').set(cookie).expect(200, 'out');
    released.resolve();
    await inFlight;
    await http().get('/page').set(cookie).expect(401);
  });

  it('reports a ticket that could not be revoked', async () => {
    const { app, http, store } = await start(out);
    const cookie = await logIn(app);
    jest
      .spyOn(store, 'destroy')
      .mockImplementation((id: any, done: any) => done(id.startsWith('login-') && new Error('down')));
    await http().post('/out').set(cookie).expect(200, 'down');
  });
});

it('still removes `req.session` at once in a `destroy()` without a callback', async () => {
  const { app, http, store } = await start((routed) =>
    routed.post('/out', (req: any, res: any) => (req.session.destroy(), res.end(typeof req.session))),
  );
  await http()
    .post('/out')
    .set(await logIn(app))
    .expect(200, 'undefined');
  expect(Object.keys(store.sessions)).toEqual([]);
});
