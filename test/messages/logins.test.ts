import express from 'express';
import session from 'express-session';
import jwt from 'jsonwebtoken';
import { Passport } from 'passport';
import { bearerJwt, createSecurity, formLogin, hasRole, httpBasic, inMemoryUsers, permitAll } from 'trigate';
import { protectSocketIo } from 'trigate/messages';
import { CONNECT, recheck, warnings } from './harness';
import { connected, openIo, startIo, transports } from './transports';

const rules = [CONNECT, { type: 'message', access: hasRole('admin') }] as const;
const urlRules = [{ pattern: '/**', access: permitAll }];
const users = inMemoryUsers([
  { username: 'ada', password: 'correct horse', roles: ['admin'] },
  { username: 'bob', password: 'correct horse', roles: ['member'] },
]);
const secret = 'a secret of at least thirty-two bytes';
const bearer = () => bearerJwt({ secret, algorithms: ['HS256'], issuer: 'us', audience: 'sockets' });
const sign = (claims: object, expiresIn = 3600) =>
  jwt.sign(claims, secret, { issuer: 'us', audience: 'sockets', expiresIn });

async function post(port: number, path: string, headers: object, body: object = {}) {
  const response = await fetch(`http://127.0.0.1:${port}${path}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  });
  await response.text();
  expect(response.ok).toBe(true);
  return { cookie: response.headers.getSetCookie()[0]?.split(';')[0] ?? '' };
}

describe.each(transports.filter(([name]) => !name.includes('polling')))('%s', (_name, serve) => {
  function createSessions() {
    const store = new session.MemoryStore();
    return { store, sessions: session({ store, secret, resave: true, saveUninitialized: true }) };
  }

  it('follows formLogin from login to logout, and writes nothing to the session store', async () => {
    const { store, sessions } = createSessions();
    const web = createSecurity().http({ authentication: [formLogin({ users })], rules: urlRules });
    const http = express().use(sessions, web);
    const { port, connect, handled } = await serve({ chain: web, before: [sessions], rules }, { http });
    const logIn = (username: string) => post(port, '/login', {}, { username, password: 'correct horse' });
    const [adaCookie, bobCookie] = [await logIn('ada'), await logIn('bob')];

    const writes = [jest.spyOn(store, 'set'), jest.spyOn(store, 'touch')];
    await expect(connect()).rejects.toMatchObject({ status: 401 });
    const [ada, bob] = await Promise.all([connect(adaCookie), connect(bobCookie)]);
    await recheck();
    expect([await ada.ask('a'), await bob.ask('b'), handled]).toEqual(['ok', 'ERR_ACCESS_DENIED', ['a']]);
    expect(writes.flatMap(({ mock }) => mock.calls)).toEqual([]);

    await post(port, '/logout', adaCookie);
    await recheck();
    expect([await ada.next(), await bob.ask('b')]).toEqual(['closed', 'ERR_ACCESS_DENIED']);
    await expect(connect(adaCookie)).rejects.toMatchObject({ status: 401 });
  });

  it('names the missing session when `before` is forgotten', async () => {
    const web = createSecurity().http({ authentication: [formLogin({ users })], rules: urlRules });
    await expect((await serve({ chain: web, rules })).connect()).rejects.toMatchObject({ status: 500 });
    expect(String(warnings.mock.calls[0])).toContain('`req.session` is missing');
  });

  it.each(['logout', 'a removed role'])("follows the app's own Passport through %s", async (event) => {
    const ada = { username: 'ada', roles: ['admin'] };
    const passport = new Passport();
    passport.serializeUser((_user, done) => done(null, 'ada'));
    passport.deserializeUser((_id, done) => done(null, { ...ada }));
    const before = [createSessions().sessions, passport.initialize(), passport.session()];
    const web = createSecurity().http({ rules: urlRules });
    const http = express()
      .use(...before, web)
      .post('/login', (request, response) => request.login(ada, () => response.end()))
      .post('/logout', (request, response) => request.logout(() => response.end()));
    const { port, connect } = await serve({ chain: web, before, rules }, { http });
    const cookie = await post(port, '/login', {});
    const client = await connect(cookie);
    await recheck();
    expect(await client.ask('a')).toBe('ok');

    if (event === 'logout') await post(port, '/logout', cookie);
    else ada.roles = [];
    await recheck();
    expect(await client.next()).toBe('closed');
  });

  it('takes bearerJwt from any origin, and closes once the token has expired', async () => {
    const web = createSecurity().http({ authentication: [bearer()], rules: urlRules });
    const { connect, handled } = await serve({ chain: web, rules });
    const headersFor = (token: string) => ({ authorization: `Bearer ${token}`, origin: 'https://other.example' });
    await expect(connect(headersFor(sign({ sub: 'ada' }, -1)))).rejects.toMatchObject({ status: 401 });
    const client = await connect(headersFor(sign({ sub: 'ada', roles: ['admin'] })));
    expect(await client.ask('early')).toBe('ok');
    const now = Date.now;
    jest.spyOn(Date, 'now').mockImplementation(() => now() + 3_600_000);
    expect([await client.ask('late'), handled]).toEqual(['closed', ['early']]);
  });

  it('takes httpBasic, but not from another origin, since browsers remember it', async () => {
    const web = createSecurity().http({ authentication: [httpBasic({ users })], rules: urlRules });
    const { connect } = await serve({ chain: web, rules });
    const authorization = `Basic ${btoa('ada:correct horse')}`;
    await expect(connect({ authorization, origin: 'https://other.example' })).rejects.toMatchObject({ status: 403 });
    expect(await (await connect({ authorization })).ask('a')).toBe('ok');
  });
});

describe('Socket.IO', () => {
  it('takes a bearer token from `auth.token`, for each namespace its own', async () => {
    const security = createSecurity();
    const { io, port } = await startIo();
    protectSocketIo(io, { chain: security.http({ authentication: [bearer()], rules: urlRules }), rules });
    const names: unknown[] = [];
    for (const namespace of ['/', '/other']) io.of(namespace, () => names.push(security.current().name));
    const open = (token: unknown) => openIo(port, { origin: 'https://other.example' }, '/', { auth: { token } });
    await expect(connected(open('forged'))).rejects.toMatchObject({ code: 'ERR_AUTHENTICATION' });
    await expect(connected(open([sign({ sub: 'ada' })]))).rejects.toMatchObject({ status: 401 });
    const ada = await connected(open(sign({ sub: 'ada' })));
    await connected(ada.io.socket('/other', { auth: { token: sign({ sub: 'bob' }) } }));
    expect(names).toEqual(['ada', 'bob']);
  });

  it("trusts no user that the engine's middleware left on the request", async () => {
    const { io, port } = await startIo();
    io.engine.use((request: any, _response: unknown, next: () => void) => ((request.user = { id: 'ada' }), next()));
    protectSocketIo(io, { chain: createSecurity().http({ rules: urlRules }), rules });
    await expect(connected(openIo(port))).rejects.toMatchObject({ status: 401 });
  });
});
