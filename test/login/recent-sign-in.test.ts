import express from 'express';
import session from 'express-session';
import request from 'supertest';
import {
  allOf,
  bearerJwt,
  createSecurity,
  formLogin,
  fromRequest,
  hasRole,
  httpBasic,
  passportStrategy,
  signedInWithin,
} from 'trigate';
import { audit } from 'trigate/audit';
import { asUser } from 'trigate/testing';
import { frameworks } from '../support/frameworks';
import { cookieOf, HTML, logIn, postLogin, sessions, site } from './support/site';
import withTime from './support/stored-v1-signed-in-at.json';
import stored from './support/stored-v1.json';
import { bearer, now, signJwt } from './support/tokens';

const users = {
  findByUsername: (username: string) => ({ id: username, username, roles: [username], passwordHash: 'h' }),
  verifyPassword: (_user: object, password: string) => password === 'right',
};
const RULES = [
  { pattern: '/sudo', access: signedInWithin(300) },
  { pattern: '/first', access: "signedInWithin(300) and hasRole('ada')" },
  { pattern: '/last', access: allOf(hasRole('ada'), signedInWithin(300)) },
  { pattern: '/either', access: "hasRole('ada') and signedInWithin(300) or hasRole('bob')" },
  { pattern: '/hidden', access: signedInWithin(300), denyAs: 404 },
  { pattern: '/**', access: 'isAuthenticated()' },
];

const start = (authentication?: any[], { chain, ...more }: any = {}) =>
  site(authentication, { chain: { rules: RULES, ...chain }, ...more });

let warn: jest.SpyInstance;
let offset = 0;
const wait = (seconds: number) => void (offset += seconds * 1000);
beforeEach(() => {
  const { now: real } = Date;
  offset = 0;
  jest.spyOn(Date, 'now').mockImplementation(() => real() + offset);
  warn = jest.spyOn(console, 'warn').mockImplementation();
});
afterEach(() => jest.restoreAllMocks());

describe.each(frameworks)('a form login on %s', (_name, createApp) => {
  it('sends a browser to the login page and back, and activity is no sign-in', async () => {
    const { app, http, reached } = start([formLogin({ users })], { createApp });
    const cookie = await logIn(app);
    await http().get('/sudo').set(cookie).expect(200);
    wait(200);
    await http().get('/page').set(cookie).expect(200);
    wait(101);
    await http().get('/sudo?a=1').set(cookie).set(HTML).expect(302).expect('location', '/login');
    expect(reached).toEqual(['GET /sudo', 'GET /page']);
    await http()
      .get('/login')
      .set(cookie)
      .expect(/confirm that it is you/);

    await postLogin(app, 'ada', 'wrong').set(cookie).expect(401);
    await http().get('/page').set(cookie).expect(200);
    await http()
      .get('/sudo')
      .set(cookie)
      .expect(401)
      .expect('www-authenticate', 'Login')
      .expect(/more recent/);

    const again = await http().post('/login').set(cookie).type('form').send({ username: 'ada', password: 'right' });
    expect(again.headers.location).toBe('/sudo?a=1');
    await http().get('/sudo').set(cookieOf(again)).expect(200);
    await http().get('/page').set(cookie).expect(401);
  });

  it.each([
    ['ada', [302, 302, 302, 404]],
    ['bob', [403, 403, 200, 404]],
    ['eve', [403, 403, 403, 404]],
  ])('asks %s only where a password would help', async (name, statuses) => {
    const { app, http } = start([formLogin({ users })], { createApp });
    const cookie = await logIn(app, name);
    wait(301);
    for (const [at, path] of ['/first', '/last', '/either', '/hidden'].entries())
      await http().get(path).set(cookie).set(HTML).expect(statuses[at]!);
  });
});

describe('a form that is posted too late', () => {
  it.each([
    ['http://app.test/docs/1?tab=2', undefined, '/docs/1?tab=2'],
    ['http://app.test/base/docs/1', '/base', '/base/docs/1'],
    ['http://app.test/basement', '/base', '/base/'],
    ['http://other.test/docs/1', undefined, '/'],
    ['http://app.test//other.test/', undefined, '/'],
    ['', undefined, '/'],
  ])('leads back from %j', async (referer, basePath, back) => {
    const { app, http, reached } = start([formLogin({ users })], { chain: { basePath } });
    const cookie = await logIn(app);
    wait(301);
    await http().get('/first').set(cookie).set(HTML).expect(302);
    const headers = { ...cookie, ...HTML, host: 'app.test', referer };
    await http()
      .post('/sudo')
      .set(headers)
      .expect(303)
      .expect('location', `${basePath ?? ''}/login`);
    await http().post('/login').set(cookie).type('form').send('username=ada&password=right').expect('location', back);
    expect(reached).toEqual([]);
  });

  it('gets 403 from another site, and 401 from a script', async () => {
    const { app, http } = start([formLogin({ users })]);
    const cookie = { ...(await logIn(app)), ...HTML };
    wait(301);
    await http().post('/sudo').set(cookie).set('sec-fetch-site', 'cross-site').expect(403);
    await http().post('/sudo').set(cookie).set('sec-fetch-dest', 'empty').expect(401);
  });
});

it.each([
  ['ada', { draft: 'text' }],
  ['bob', {}],
])("keeps ada's session data if %s signs in: %j", async (name, expected) => {
  const routes = (app: any) => {
    app.get('/write', (req: any, res: any) => ((req.session.draft = 'text'), res.end()));
    app.get('/read', (req: any, res: any) => res.json({ draft: req.session.draft }));
  };
  const { app, http } = start([formLogin({ users })], { routes });
  const cookie = await logIn(app);
  await http().get('/write').set(cookie);
  const next = cookieOf(await postLogin(app, name).set(cookie));
  expect(next).not.toEqual(cookie);
  await http().get('/read').set(next).expect(expected);
});

it.each([
  ['without a time', stored, 302],
  ['with one', withTime, 200],
])('reads a stored login %s', async (_name, fixture, status) => {
  offset = withTime.session.trigate.signedInAt - Date.now();
  const store: any = new session.MemoryStore();
  const found = { findByUsername: (username: string) => ({ id: 7, username, passwordHash: stored.hashes.bcrypt }) };
  const { http } = start([formLogin({ users: found })], { before: [sessions({ store, genid: () => 'id' })] });
  const cookie = cookieOf(await http().get('/page').set(HTML));
  store.set('id', fixture.session);
  store.set(fixture.session.trigate.ticket, stored.ticket);
  await http().get('/page').set(cookie).expect(200);
  await http().get('/sudo').set(cookie).set(HTML).expect(status);
});

it('sends a user to the login that they came by', async () => {
  const staff = formLogin({ users, loginPath: '/staff', logoutPath: '/staff-out' });
  const { http } = start([formLogin({ users }), staff]);
  const cookie = cookieOf(await http().post('/staff').send({ username: 'ada', password: 'right' }));
  wait(301);
  await http().get('/sudo').set(cookie).set(HTML).expect('location', '/staff');
});

describe('a token', () => {
  const secret = 's'.repeat(32);
  const CHALLENGE =
    'error="insufficient_user_authentication", error_description="A more recent sign-in is required", max_age="300"';
  const claimsIn = (req: any, _res: any, next: any) => {
    req.auth = JSON.parse(Buffer.from(req.headers.authorization.split('.')[1], 'base64url').toString());
    next();
  };
  describe.each([
    [
      'bearerJwt',
      () => start([bearerJwt({ secret, algorithms: ['HS256'], realm: 'api' }), formLogin({ users })]),
      'realm="api", ',
    ],
    ['`req.auth`', () => start(undefined, { before: [claimsIn], chain: { loginPage: '/login' } }), ''],
  ])('in %s', (_name, make, realm) => {
    it.each([
      ['an old auth_time', () => now() - 301],
      ['none', () => undefined],
      ['a string', () => String(now())],
      ['milliseconds', () => Date.now()],
      ['one beyond any date', () => 1e300],
    ])("with %s gets RFC 9470's 401, whatever its iat", async (_what, time) => {
      const { http, reached } = make();
      const token = bearer(signJwt({ sub: 'ada', iat: now(), auth_time: time() }, secret));
      await http()
        .get('/sudo')
        .set(token)
        .set(HTML)
        .expect(401)
        .expect('www-authenticate', `Bearer ${realm}${CHALLENGE}`);
      await http().get('/last').set(token).expect(403);
      expect(reached).toEqual([]);
    });

    it.each([-290, 30])('passes with an auth_time %i seconds from now', (seconds) =>
      make()
        .http()
        .get('/sudo')
        .set(bearer(signJwt({ sub: 'ada', auth_time: now() + seconds }, secret)))
        .expect(200),
    );
  });
});

describe("a provider's login", () => {
  function provide(profile: () => object) {
    const strategy = {
      name: 'provider',
      authenticate(this: any) {
        this.success({ username: 'ada', ...profile() });
      },
    };
    return start([passportStrategy(strategy, { login: { users, loginPath: '/login', callbackPath: '/back' } })]);
  }

  it('counts from the callback', async () => {
    const { http } = provide(() => ({}));
    await http()
      .get('/sudo')
      .set(cookieOf(await http().get('/back')))
      .expect(200);
  });

  it.each([undefined, null, String(now()), new Date()])(
    'is not recent if it passes on the auth_time %p',
    async (time) => {
      const { http, reached } = provide(() => ({ auth_time: time }));
      const cookie = cookieOf(await http().get('/back'));
      await http().get('/sudo').set(cookie).expect(401);
      await http().get('/page').set(cookie).expect(200);
      expect(reached).toEqual(['GET /page']);
    },
  );

  it('counts from its auth_time, and does not go round for ever if that stays', async () => {
    let time = now() - 3600;
    const { http } = provide(() => ({ auth_time: time }));
    let cookie = cookieOf(await http().get('/back'));
    await http().get('/sudo').set(cookie).set(HTML).expect('location', '/login');
    cookie = cookieOf(await http().get('/back').set(cookie).expect('location', '/'));
    expect(warn.mock.calls.join()).toContain('max_age');
    await http().get('/sudo').set(cookie).set(HTML).expect('location', '/login');
    time = now();
    cookie = cookieOf(await http().get('/back').set(cookie).expect('location', '/sudo'));
    await http().get('/sudo').set(cookie).expect(200);
  });
});

describe("an app's own login", () => {
  const user = () => ({ username: 'ada' });
  it.each([
    [() => new Date(Date.now()), 200],
    [() => Date.now(), 200],
    [() => new Date(Date.now()).toJSON(), 200],
    [() => Date.now() - 301_000, 302],
    [() => 'soon', 302],
    [() => undefined, 302],
    [() => true, 500],
    [async () => Date.now(), 500],
  ])('with `signedInAt` %s gets %i', (signedInAt: any, status) =>
    start([fromRequest(user, { signedInAt })], { chain: { loginPage: '/login' } })
      .http()
      .get('/sudo')
      .set(HTML)
      .expect(status),
  );

  it.each([
    ['fromRequest', () => fromRequest(() => ({ username: 'ada', signedInAt: new Date(), auth_time: now() }))],
    ['httpBasic', () => httpBasic({ users })],
  ])('by %s has no time, so it gets 403 and the log says why', async (_name, make) => {
    const { http } = start([make()], { chain: { loginPage: '/login' } });
    await http().get('/sudo').auth('ada', 'right').set(HTML).expect(403);
    expect(warn.mock.calls.join()).toContain('has no time');
  });
});

describe('behind the chain', () => {
  function serve(withHandler = true) {
    const security = createSecurity({ services: { docs: { owns: async () => security.current().name === 'ada' } } });
    const web = security.http({ authentication: [formLogin({ users })], rules: RULES.slice(-1) as any });
    const ran = jest.fn();
    const RULE = 'signedInWithin(300) and @docs.owns()';
    const run = async () => ran();
    class Docs {
      @security.PreAuthorize('signedInWithin(300)')
      @security.PreAuthorize('@docs.owns()')
      async recentFirst() {
        ran();
      }
      @security.PreAuthorize('@docs.owns()')
      @security.PreAuthorize('signedInWithin(300)')
      async recentLast() {
        ran();
      }
    }
    const calls: Record<string, () => unknown> = {
      method: security.secure({ preAuthorize: RULE }, run),
      recentFirst: () => new Docs().recentFirst(),
      recentLast: () => new Docs().recentLast(),
      nested: security.secure(
        { preAuthorize: 'signedInWithin(300)' },
        security.secure({ preAuthorize: '@docs.owns()' }, run),
      ),
      after: () =>
        security
          .secure({ postAuthorize: RULE }, async () => 1)()
          .then(run),
      fields: () =>
        security.secure(
          { writeFields: { email: 'signedInWithin(300)', role: '@docs.owns()' } },
          async (_patch: object) => ran(),
        )({ email: '', role: '' }),
      ruleAndFields: () =>
        security.secure(
          { preAuthorize: 'signedInWithin(300)', writeFields: { role: '@docs.owns()' } },
          async (_patch: object) => ran(),
        )({ role: '' }),
      assert: () => security.assertAsync(RULE).then(run),
    };
    const app = express().use(sessions(), web);
    app.get('/route', security.guard(RULE), (_req, res) => res.end(ran()));
    app.get('/view', (_req, res) => res.json(res.locals.authorize('signedInWithin(300)')));
    app.get('/job', async (_req, res) => res.end(await security.runAs({ username: 'ada' }, calls.method!)));
    app.get('/:name', async (req, res) => (await calls[req.params.name]!(), res.end()));
    if (withHandler) app.use(web.errorHandler);
    const denied: any[] = [];
    security.on('denied', (decision) => denied.push(decision));
    return { app, ran, denied };
  }

  it.each(['route', 'method', 'recentFirst', 'recentLast', 'nested', 'after', 'fields', 'ruleAndFields', 'assert'])(
    'the guard %s asks the owner, and refuses another',
    async (path) => {
      const { app, ran, denied } = serve();
      const [ada, bob] = [await logIn(app), await logIn(app, 'bob')];
      wait(301);
      await request(app).get(`/${path}`).set(ada).set(HTML).expect(302).expect('location', '/login');
      await request(app).get(`/${path}`).set(bob).set(HTML).expect(403);
      expect(ran).not.toHaveBeenCalled();
      expect(denied.map(({ maxAge }) => maxAge)).toEqual([300, undefined]);
      await request(app)
        .get(`/${path}`)
        .set(await logIn(app))
        .expect(200);
      expect(ran).toHaveBeenCalledTimes(1);
    },
  );

  it("gives Express's own handler the status and the challenge", async () => {
    const { app } = serve(false);
    await request(app)
      .get('/method')
      .set(asUser({ username: 'ada' }))
      .expect(401)
      .expect('www-authenticate', 'Login');
  });

  it('answers a view, and takes `runAs` for no sign-in', async () => {
    const { app } = serve();
    const fresh = asUser({ username: 'ada' }, { signedInAt: new Date() });
    await request(app).get('/view').set(fresh).expect('true');
    await request(app)
      .get('/view')
      .set(asUser({ username: 'ada' }))
      .expect('false');
    await request(app).get('/job').set(fresh).set(HTML).expect(403);
  });
});

describe('in code', () => {
  const security = createSecurity();
  const ago = <T>(seconds: number, fn: () => T) =>
    security.runAs({ username: 'ada' }, fn, { signedInAt: new Date(Date.now() - seconds * 1000) });

  it('names the age that would do', () => {
    const maxAge = (rule: string) => {
      try {
        ago(1000, () => security.assert(rule));
      } catch (error: any) {
        return [error.status, error.decision.maxAge];
      }
    };
    expect(maxAge('signedInWithin(600) and signedInWithin(60.5)')).toEqual([401, 60]);
    expect(maxAge('signedInWithin(2000) and signedInWithin(600)')).toEqual([401, 600]);
    expect(maxAge('not signedInWithin(2000)')).toEqual([403, undefined]);
  });

  it('lets no guard that a rule calls grant while it asks whether a sign-in would help', () => {
    const ran = jest.fn(() => true);
    const inner = security.secure({ preAuthorize: 'signedInWithin(60)', fallback: () => false }, ran);
    const rule = allOf(signedInWithin(60), ({ authentication }) => security.runAs(authentication, inner));
    expect(() => ago(1000, () => security.assert(rule))).toThrow('Access is denied');
    expect(ran).not.toHaveBeenCalled();
  });

  it('is a constant in a condition, and is explained', async () => {
    const kinds = [10, 1000].map((age) => ago(age, async () => (await security.condition('signedInWithin(60)')).kind));
    expect(await Promise.all(kinds)).toEqual(['everything', 'nothing']);
    expect((await ago(1000, () => security.explain('signedInWithin(60)'))).hints).toEqual([
      'The caller signed in 1000 seconds ago',
    ]);
  });

  it.each([undefined, 0, -5, Infinity, 'soon', [60]])('is unknown for %p seconds', (n) => {
    const either = () => security.check('signedInWithin(#n) or not signedInWithin(#n)', { n });
    expect(ago(0, either)).toBe(false);
  });

  it.each(['0', '-5', "'5m'", 'null', '', '1, 2'])('stops start-up for signedInWithin(%s)', (args) => {
    expect(() => security.guard(`signedInWithin(${args})`)).toThrow(/seconds|arguments/);
  });

  it('is `depends` in the audit, and `no` for anonymous callers', () => {
    const app = express().use(security.http({ rules: RULES.slice(2, 3) as any }));
    const [row] = audit(app.get('/last', (_req, res) => res.end())).routes;
    expect(row).toMatchObject({ anonymous: 'no', authenticated: 'no', roles: { ada: 'depends' } });
  });
});
