import express from 'express';
import jwt from 'jsonwebtoken';
import methodOverride from 'method-override';
import { bearerJwt, formLogin, fromRequest, httpBasic } from 'trigate';
import { frameworks } from '../support/frameworks';
import { logIn, postLogin, sessions, site } from './support/site';
import { cheapenScrypt, userTable } from './support/users';

cheapenScrypt();

const CROSS = { 'sec-fetch-site': 'cross-site', origin: 'https://other.example' };
const secret = 's'.repeat(32);
const bearer = { authorization: `Bearer ${jwt.sign({ sub: 'ada' }, secret, { expiresIn: '1h' })}` };
const everyone = () => fromRequest(() => ({ username: 'ada' }));

async function start(settings: object = {}) {
  const users = await userTable();
  return site([bearerJwt({ secret, algorithms: ['HS256'] }), httpBasic({ users }), formLogin({ users })], settings);
}

describe.each(frameworks)('on %s', (_, createApp) => {
  it('refuses unsafe methods with a cookie or Basic, and allows safe ones', async () => {
    const { app, http, reached } = await start({ createApp });
    for (const credentials of [await logIn(app), { authorization: `Basic ${btoa('ada:right')}` }]) {
      reached.length = 0;
      for (const method of ['post', 'put', 'patch', 'delete'] as const)
        await http()[method]('/page').set(credentials).set(CROSS).expect(403);
      expect(reached).toEqual([]);
      for (const method of ['get', 'head', 'options'] as const)
        await http()[method]('/page').set(credentials).set(CROSS).expect(200);
    }
  });

  it('refuses a login and a logout', async () => {
    const { app, http, events } = await start({ createApp });
    await postLogin(app).set(CROSS).expect(403);
    await postLogin(app).set(CROSS).set(bearer).expect(403);
    expect(events).toEqual([]);
    const cookie = await logIn(app);
    await http().post('/logout').set(cookie).set(CROSS).expect(403);
    await http().get('/page').set(cookie).expect(200);
  });

  it('leaves bearer tokens alone', async () => {
    const { http } = await start({ createApp });
    await http().post('/page').set(bearer).set(CROSS).expect(200, 'ada');
    const api = site([bearerJwt({ secret, algorithms: ['HS256'] })], { createApp });
    await api.http().post('/public').set(CROSS).expect(200);
  });

  it("guards an app's own login, and the users that it logs in", async () => {
    const setUser = (req: any, _res: any, next: any) => {
      if (req.headers.cookie) req.user = { username: 'ada' };
      next();
    };
    for (const mechanisms of [undefined, [fromRequest((req: any) => req.user)]]) {
      const { http, reached } = site(mechanisms, { createApp, before: [setUser] });
      await http().post('/public/own-login').set(CROSS).expect(403);
      await http()
        .post('/page')
        .set({ cookie: 'a=b', ...CROSS })
        .expect(403);
      await http()
        .post('/page')
        .set({ cookie: 'a=b', ...CROSS, ...bearer })
        .expect(403);
      expect(reached).toEqual([]);
      await http().post('/page').set({ cookie: 'a=b' }).expect(200);
    }
  });
});

it('does not let an ignored token excuse a cookie', async () => {
  const { app, http, reached } = site([
    bearerJwt({ secret, algorithms: ['HS256'], ignoreInvalid: true }),
    formLogin({ users: await userTable() }),
  ]);
  await http()
    .post('/page')
    .set(await logIn(app))
    .set({ ...CROSS, authorization: 'Bearer junk' })
    .expect(403);
  expect(reached).toEqual([]);
});

it.each([
  [{}, 200],
  [{ 'sec-fetch-site': 'same-origin' }, 200],
  [{ 'sec-fetch-site': 'same-origin', origin: 'null' }, 200],
  [{ 'sec-fetch-site': 'none' }, 200],
  [{ 'sec-fetch-site': 'same-site' }, 403],
  [{ 'sec-fetch-site': 'cross-site', origin: 'http://app.example' }, 403],
  [{ 'sec-fetch-site': 'unheard-of' }, 403],
  [{ origin: 'http://app.example' }, 200],
  [{ origin: 'https://app.example' }, 200],
  [{ origin: 'http://app.example:8080' }, 403],
  [{ origin: 'http://sub.app.example' }, 403],
  [{ origin: 'http://app.example.other.example' }, 403],
  [{ origin: 'null' }, 403],
  [{ origin: '' }, 403],
  [{ origin: 'http://other.example', 'x-forwarded-host': 'other.example' }, 403],
  [{ origin: 'https://friend.example', 'sec-fetch-site': 'cross-site' }, 200],
  [{ origin: 'http://friend.example', 'sec-fetch-site': 'cross-site' }, 403],
])('answers %j with %i', async (headers, status) => {
  const { http, reached } = site([everyone()], { chain: { trustedOrigins: ['https://friend.example'] } });
  await http()
    .post('/page')
    .set({ host: 'app.example', ...headers })
    .expect(status);
  expect(reached).toHaveLength(status === 200 ? 1 : 0);
});

it("goes by a trusted proxy's host and scheme", async () => {
  const { http } = site([everyone()], { createApp: () => express().set('trust proxy', 'loopback') });
  const proxied = { 'x-forwarded-host': 'app.example', 'x-forwarded-proto': 'https' };
  await http()
    .post('/page')
    .set({ ...proxied, origin: 'https://app.example' })
    .expect(200);
  await http()
    .post('/page')
    .set({ ...proxied, origin: 'http://app.example' })
    .expect(403);
});

it('exempts only the listed paths, and only from this check', async () => {
  const { http, reached } = site([everyone()], { chain: { crossSiteExempt: ['/hooks/**', '/admin/hook'] } });
  await http().post('/hooks/pay').set(CROSS).expect(200);
  await http().post('/hooksmith').set(CROSS).expect(403);
  await http().post('/page?/hooks/').set(CROSS).expect(403);
  await http().post('/admin/hook').set(CROSS).expect(403);
  expect(reached).toEqual(['POST /hooks/pay']);
});

it('sees through a method override, in both directions', async () => {
  const { http, reached } = site([everyone()], {
    before: [methodOverride('_method', { methods: ['GET', 'POST'] }), sessions()],
  });
  await http().post('/page?_method=GET').set(CROSS).expect(403);
  await http().get('/page?_method=DELETE').set(CROSS).expect(403);
  expect(reached).toEqual([]);
});

it.each([
  '*',
  'null',
  'friend.example',
  'https://friend.example/',
  'https://*.example',
  'https://Friend.example',
  'https://friend.example:443',
])('refuses to trust %j', (origin) => {
  expect(() => site([everyone()], { chain: { trustedOrigins: [origin] } })).toThrow(/no browser sends/);
});
