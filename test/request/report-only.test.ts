import express from 'express';
import session from 'express-session';
import request from 'supertest';
import { AuthenticationError, createSecurity, denyAll, formLogin, fromRequest, hasRole, permitAll } from 'trigate';
import { asUser } from 'trigate/testing';
import { frameworks } from '../support/frameworks';
import { captureWarnings } from '../support/outcome';
import { sendRaw, withServer } from '../support/server';
import { tick } from '../support/users';

const warnings = captureWarnings();
const fail = (error: unknown) => () => {
  throw error;
};
const byHeader = () => fromRequest((req) => req.headers['x-user'] && JSON.parse(String(req.headers['x-user'])));
const as = (user: object) => ({ 'x-user': JSON.stringify(user) });

describe.each(frameworks)('on %s, a reportOnly chain', (_, createApp) => {
  function serve(
    chains: any,
    handler = (req: any, res: any) => res.writeHead(Number(req.headers['x-status'] ?? 200)).end(`${req.user}`),
  ) {
    const security = createSecurity();
    const mismatches: any[] = [];
    security.on('mismatch', (event) => mismatches.push(event));
    const app = createApp().use(
      security.http(Array.isArray(chains) ? chains : { reportOnly: true, authentication: [byHeader()], ...chains }),
    );
    return { app: app.use(handler), mismatches, security };
  }
  const closed = [{ pattern: '/**', access: denyAll }];

  it.each<[string, object, string, Record<string, string>?, string?]>([
    ['a denial', { rules: closed }, '/a', as({ id: 1 })],
    ['a redirect', { rules: closed, loginPage: '/login' }, '/a', { accept: 'text/html' }],
    ['a hidden page', { rules: [{ ...closed[0], denyAs: 404 }] }, '/a'],
    ['no rule', { rules: [] }, '/a'],
    ['no scope', { scope: '/api/**', rules: closed }, '/a'],
    ['a malformed URL', { rules: closed }, '/a//b'],
    ['an encoded slash', { rules: closed }, '/a%2Fb'],
    [
      'a cross-site write',
      { rules: [{ pattern: '/**', access: permitAll }] },
      '/a',
      { origin: 'https://other.test' },
      'POST',
    ],
    ['an unreadable user', { rules: closed }, '/a', as({ id: 1, roles: 'a,b' })],
    ['bad credentials', { rules: closed, authentication: [fromRequest(fail(new AuthenticationError('No')))] }, '/a'],
    ['a mechanism that throws', { rules: closed, authentication: [fromRequest(fail('route'))] }, '/a'],
    ['a rule that rejects', { rules: [{ pattern: '/**', access: () => Promise.reject(new Error('down')) }] }, '/a'],
    ['a match that throws', { rules: [{ match: fail(new Error('bug')), access: permitAll }] }, '/a'],
    [
      'both that throw',
      { rules: [{ match: fail(1), access: permitAll }], authentication: [fromRequest(fail(2))] },
      '/a',
    ],
  ])('changes nothing for %s, and reports it', async (_case, chain, url, headers = {}, method = 'GET') => {
    const onDenied = jest.fn();
    const { app, mismatches } = serve({ onDenied, ...chain });
    const answer = await withServer(app, (port) => sendRaw(port, url, headers, method));
    expect([answer.status, answer.body]).toEqual([200, expect.stringContaining('undefined')]);
    expect(mismatches).toEqual([expect.objectContaining({ granted: false, layer: 'request', status: 200 })]);
    expect(onDenied).not.toHaveBeenCalled();
  });

  it('reports only where the app disagrees, and logs each kind once', async () => {
    const { app, mismatches } = serve({ rules: [{ pattern: '/admin/**', access: hasRole('admin') }] });
    expect(warnings.splice(0)).toEqual([expect.stringContaining('protect nothing')]);
    const [admin, guest] = [as({ id: 1, roles: ['admin'] }), as({ id: 2 })];
    const send = (user: object, status: number) =>
      request(app)
        .get(`/admin/${status}?secret=1`)
        .set({ ...user, 'x-status': String(status) })
        .expect(status);
    for (const status of [401, 403, 404, 500]) await send(guest, status);
    for (const status of [200, 302, 404, 500]) await send(admin, status);
    expect([mismatches, warnings]).toEqual([[], []]);
    for (const status of [200, 302]) await send(guest, status);
    for (const status of [401, 403]) await send(admin, status);
    const rule = "hasRole('admin')";
    expect(mismatches).toEqual(
      [200, 302, 401, 403].map((status) => ({
        granted: status > 400,
        layer: 'request',
        target: `GET /admin/${status}`,
        rule,
        caller: status > 400 ? '1' : '2',
        status,
      })),
    );
    expect(warnings).toEqual([
      expect.stringMatching(/would refuse GET \/admin\/200 \(rules\[0\].*answered 200/),
      expect.stringMatching(/would grant GET \/admin\/401 .*answered 401/),
    ]);
  });

  it("doesn't log a redirect to its own login page", async () => {
    const toLogin = (_req: any, res: any) => (res.setHeader('Location', '/login?next=a'), res.writeHead(302).end());
    const { app, mismatches } = serve({ rules: closed, loginPage: '/login' }, toLogin);
    await request(app).get('/a').accept('html').expect(302);
    expect([mismatches.length, warnings.slice(1)]).toEqual([1, []]);
  });

  it.each([
    ['post', closed],
    ['get', [{ ...closed[0], denyAs: 404 }]],
  ] as const)('logs such a redirect where it would not send one itself: %s %j', async (method, rules) => {
    const toLogin = (_req: any, res: any) => (res.setHeader('Location', '/login'), res.writeHead(302).end());
    const agent = request(serve({ rules, loginPage: '/login' }, toLogin).app);
    await agent[method]('/signup').accept('html').expect(302);
    expect(warnings[1]).toMatch(/would refuse \w+ \/signup .*answered 302/);
  });

  it('names a malformed path in the log', async () => {
    await withServer(serve({ rules: closed }).app, (port) => sendRaw(port, '/a//b'));
    expect(warnings[1]).toContain('/a//b');
  });

  it("doesn't give the app a `req.user` from a mechanism that has no login of its own", async () => {
    const key = { name: 'key', ambient: false, authenticate: () => ({ user: { id: 'k' } }) };
    const { app, mismatches } = serve({ rules: closed, authentication: [key] });
    await request(app).get('/a').expect(200, 'undefined');
    expect(mismatches).toEqual([expect.objectContaining({ caller: 'k' })]);
  });

  it('leaves guards the caller that an enforcing chain has found', async () => {
    const security = createSecurity();
    const byKey = fromRequest((req) => req.headers['x-key'] && { id: 'k', role: 'admin' });
    const ran = jest.fn((_req: any, res: any) => res.end(security.current().name));
    const app = createApp()
      .use(security.http({ authentication: [byHeader()], rules: [{ pattern: '/**', access: permitAll }] }))
      .use(security.http({ reportOnly: true, authentication: [byKey], rules: closed }))
      .use(security.guard(hasRole('admin')))
      .use((req: any, res: any) => ran(req, res));
    await request(app).get('/a').set('x-key', '1').expect(401);
    expect(ran).not.toHaveBeenCalled();
    await request(app)
      .get('/a')
      .set(as({ id: 1, role: 'admin' }))
      .expect(200, '1');
  });

  it('points to a login that comes after it', async () => {
    const { app } = serve({ rules: closed }, (req, res) => ((req.user = { id: 1 }), res.end()));
    await request(app).get('/a').expect(200);
    expect(warnings[1]).toContain('`req.user` is set, but the chain saw no user');
  });

  it('leaves guards, logins and the chains beside it in force', async () => {
    const security = createSecurity();
    const ran = jest.fn();
    const web = security.http([
      {
        scope: '/old/**',
        reportOnly: true,
        authentication: [
          formLogin({ users: { findByUsername: () => null }, loginPath: '/old/login', logoutPath: '/old/logout' }),
        ],
        rules: [],
      },
      { rules: closed },
    ]);
    const app = createApp()
      .use(session({ secret: 's', resave: false, saveUninitialized: false }))
      .use(web);
    app.use('/old/guarded', security.guard(hasRole('admin')));
    app.use(
      '/old/method',
      security.secure({ preAuthorize: hasRole('admin') }, (_req: any, _res: any) => ran()),
    );
    app.use((_req: any, res: any) => res.end(ran())).use(web.errorHandler);
    await withServer(app, async (port) => {
      const statusOf = async (...args: [string, Record<string, string>?, string?]) =>
        (await sendRaw(port, ...args)).status;
      for (const url of ['/old/guarded', '/old/method', '/new', '/%6Fld/x'])
        expect([url, await statusOf(url)]).toEqual([url, 401]);
      expect(await statusOf('/old/../new')).toBe(400);
      expect(await statusOf('/old/logout', { origin: 'https://other.test' }, 'POST')).toBe(403);
      expect(await statusOf('/old/login')).toBe(200);
      expect(ran).not.toHaveBeenCalled();
      expect(await statusOf('/old/x')).toBe(200);
    });
  });
});

it("sends the same bytes as the app alone, also under a wrong mount and beside the app's own locals", async () => {
  const build = (...chain: any[]) =>
    express()
      .use((_req, res, next) => ((res.locals.authentication = 'own'), next()))
      .use('/posts', ...chain, async (_req, res) => (await tick(), res.json(res.locals)));
  const web = createSecurity().http({ reportOnly: true, rules: [{ pattern: '/admin/**', access: denyAll }] });
  const [before, after] = await Promise.all([build(), build(web)].map((app) => request(app).get('/posts/admin')));
  expect([after.status, after.text, { ...after.headers, date: 0 }]).toEqual([
    200,
    before.text,
    { ...before.headers, date: 0 },
  ]);
  expect(warnings.join()).toContain('leave that prefix out');
});

it('gives templates the caller, and leaves it out of `res.json(res.locals)`', async () => {
  const web = createSecurity().http({ reportOnly: true, authentication: [byHeader()], rules: [] });
  const app = express().use(web, (_req, res) => res.json({ ...res.locals, name: res.locals.authentication.name }));
  await request(app)
    .get('/')
    .set(as({ id: 1 }))
    .expect(200, { name: '1' });
});

it("logs a refusal once for each set of roles, so that one that is wanted doesn't hide an admin's", async () => {
  const app = express()
    .use(createSecurity().http({ reportOnly: true, rules: [{ pattern: '/**', access: "hasRole('Admin')" }] }))
    .get('/export', (_req: any, res: any) => res.end());
  for (const roles of [null, [], ['customer'], ['customer'], ['admin', 'customer'], ['customer', 'admin']])
    await request(app)
      .get('/export')
      .set(roles ? asUser({ username: 'u', roles }) : {});
  expect(warnings.slice(1).map((line) => line.split('200. ')[1])).toEqual([
    'The caller is anonymous.',
    'The caller has no role.',
    'The caller has "customer".',
    'The caller has "admin", "customer".',
  ]);
});
