import request from 'supertest';
import { createSecurity, formLogin, inMemoryUsers, isCorsPreflight } from 'trigate';
import { audit } from 'trigate/audit';
import { asUser } from 'trigate/testing';
import { explain } from '../../src/audit/explain/explain';
import { expresses } from '../support/frameworks';
import {
  ADMIN,
  admin,
  ADMIN_SURELY,
  chain,
  EVERYONE,
  matrixOf,
  NOBODY,
  ok,
  pass,
  security,
  STAFF,
  staff,
} from './apps';

const { guard } = security;
const open = () => chain({ '/**': 'permitAll' });
const asAdmin = () => asUser({ username: 'ada', roles: ['admin'] });

// The chain logs the requests that no rule matches.
beforeAll(() => void jest.spyOn(console, 'warn').mockImplementation(() => {}));

describe.each(expresses)('the matrix on %s', (_name, express) => {
  it('gives each route its rules, its guards and a verdict for each caller', () => {
    const app = express().use(chain({ '/users/{id}': `${staff} or #id == principal.id` }));
    expect(audit(app.delete('/users/:id', guard('isAuthenticated()'), ok))).toEqual({
      version: 1,
      roles: ['admin', 'staff'],
      findings: [],
      routes: [
        {
          method: 'DELETE',
          path: '/users/:id',
          kind: 'route',
          rules: [
            { kind: 'rule', index: 0, matcher: '/users/{id}', access: `${staff} or #id == principal.id` },
            { kind: 'guard', matcher: '', access: 'isAuthenticated()' },
          ],
          anonymous: 'no',
          authenticated: 'depends',
          roles: { admin: 'yes', staff: 'yes' },
        },
      ],
    });
  });

  it('shows every rule that a route with parameters falls under, and no other', () => {
    const rules = {
      '/docs/secret': admin,
      '/docs/{n:\\d+}': staff,
      '/**/x/y': admin,
      '/docs/*': 'permitAll',
      '/**': staff,
    };
    const app = express().use(chain(rules)).get('/docs/:page', ok);
    expect(audit(app).routes[0]!.rules.map(({ index }) => index)).toEqual([0, 1, 3]);
    expect(matrixOf(app)).toEqual({ 'GET /docs/:page': ADMIN_SURELY });
  });

  it('counts the denial of the values that no rule matches', () => {
    const app = express()
      .use(chain({ '/docs/intro': staff }))
      .get('/docs/:page', ok);
    expect(audit(app).routes[0]!.rules.map(({ kind }) => kind)).toEqual(['rule', 'default']);
    expect(matrixOf(app)).toEqual({ 'GET /docs/:page': 'no no depends depends' });
  });

  it('splits a route for all methods, and HEAD from GET, only where they fare differently', () => {
    const app = express().use(chain({ 'GET /a': 'permitAll', 'HEAD /c': 'permitAll', '/**': admin }));
    app.all('/a', ok).use(express.Router().all('/b', ok)).get('/c', ok);
    expect(matrixOf(app)).toEqual({
      'GET /a': EVERYONE,
      'OTHER /a': ADMIN,
      'ALL /b': ADMIN,
      'GET /c': ADMIN,
      'HEAD /c': EVERYONE,
    });
  });

  it('takes a `match` rule to match or not, except a preflight, which is only OPTIONS', () => {
    const rules = [
      { match: isCorsPreflight, access: 'permitAll' },
      { match: () => true, method: 'POST', access: 'permitAll' },
      { pattern: '/**', access: admin },
    ];
    const app = express().use(security.http({ rules })).get('/a', ok).post('/a', ok).options('/a', ok);
    expect(matrixOf(app)).toEqual({ 'GET /a': ADMIN, 'POST /a': ADMIN_SURELY, 'OPTIONS /a': ADMIN_SURELY });
  });

  it('follows scopes', () => {
    const web = security.http([
      { scope: '/api/**', rules: [{ pattern: '/**', access: admin }] },
      { scope: '/pages/**', rules: [{ pattern: '/**', access: staff }] },
    ]);
    expect(matrixOf(express().use(web).get(['/api/a', '/pages/a', '/other', '/:any/b'], ok))).toEqual({
      'GET /api/a': ADMIN,
      'GET /pages/a': STAFF,
      'GET /other': NOBODY,
      'GET /:any/b': 'no no depends depends',
    });
  });

  it('needs the consent of every chain on the way, also of another security object', () => {
    const other = createSecurity().http({ rules: [{ pattern: '/api/**', access: "!hasRole('intern')" }] });
    const app = express().use(chain({ '/**': 'isAuthenticated()' }));
    app.use('/api', express.Router().use(other).get('/a', ok));
    expect(audit(app).roles).toEqual(['admin', 'staff', 'intern']);
    expect(matrixOf(app)).toEqual({ 'GET /api/a': 'no yes yes yes no' });
  });

  it("lists a mechanism's own URLs", () => {
    const authentication = [formLogin({ users: inMemoryUsers([]) })];
    const app = express().use(chain({ '/**': admin }, { authentication }));
    expect(matrixOf(app)).toEqual({ 'GET /login': EVERYONE, 'POST /login': EVERYONE, 'POST /logout': EVERYONE });
    expect(audit(app).findings).toEqual([]);
  });

  it("holds a mechanism's URL to a rule that names it", async () => {
    const authentication = [formLogin({ users: inMemoryUsers([]) })];
    const app = express().use(chain({ '/login': 'denyAll' }, { authentication }));
    expect(matrixOf(app)).toEqual({ 'GET /login': NOBODY, 'POST /login': NOBODY, 'POST /logout': EVERYONE });
    await request(app).get('/login').set(asAdmin()).expect(403);
    expect(audit(app).routes[0]!.rules).toEqual([
      { kind: 'login', matcher: 'GET /login', access: 'denyAll', index: 0 },
    ]);
    expect(explain(app, { method: 'GET', url: '/login', who: null })).toContain("rules[0], for formLogin's own GET");
  });

  it('knows that a chain checks its prefix only if it sees no parameters', async () => {
    const web = () => chain({ '/other': admin, '/**': 'permitAll' });
    const app = express().use('/a/:id', web()).get('/a/:id/x', ok);
    app.use('/b/:id', express.Router({ mergeParams: true }).use(web()).get('/x', ok));
    app.use('/c/:id', express.Router().use(web()).get('/x', ok));
    expect(matrixOf(app)).toEqual({
      'GET /a/:id/x': EVERYONE,
      'GET /b/:id/x': EVERYONE,
      'GET /c/:id/x': 'depends depends depends depends',
    });
    await request(app).get('/a/1/x').expect(200);
    await request(app).get('/b/1/x').expect(200);
    await request(app).get('/c/1/x').expect(500);
  });

  it("doesn't count on a guard for all methods that comes after one method's handler", async () => {
    const app = express().use(open());
    app.route('/a').get(ok).all(guard(admin)).post(ok).all(ok);
    expect(matrixOf(app)).toEqual({ 'GET /a': ADMIN_SURELY, 'POST /a': ADMIN, 'OTHER /a': ADMIN });
    await request(app).get('/a').expect(200);
    await request(app).post('/a').expect(401);
  });

  it('takes no escaped colon for a parameter', async () => {
    const app = express()
      .use(open())
      .use('/a\\:id', guard(`${admin} or #id == 1`), ok);
    expect(audit(app).routes.map(({ roles }) => roles.admin)).toEqual(['depends']);
    await request(app)
      .get('/a:id')
      .set(asAdmin())
      .expect((response) => expect(response.status).not.toBe(200));
  });

  it('applies mounted guards to what comes after them, also outside their router', () => {
    const app = express().use(open()).get('/a/early', ok);
    app.use('/a', express.Router().get('/first', ok).use(guard(admin)).get('/second', ok));
    app.get(['/a/late', '/b', '/:any/c'], ok);
    expect(matrixOf(app)).toEqual({
      'GET /a/early': EVERYONE,
      'GET /a/first': EVERYONE,
      'GET /a/second': ADMIN,
      'GET /a/late': ADMIN,
      'GET /b': EVERYONE,
      'GET /:any/c': ADMIN_SURELY,
    });
  });

  it('applies the guards of earlier routes, but none that comes after the handler', () => {
    const app = express().use(open());
    app.all('/a/:id', guard(admin)).get('/a/1', ok).get('/b', ok, guard(admin));
    app.route('/c').all(guard(staff)).get(ok).put(pass, guard(admin), ok);
    expect(matrixOf(app)).toEqual({ 'GET /a/1': ADMIN, 'GET /b': EVERYONE, 'GET /c': STAFF, 'PUT /c': ADMIN });
  });

  it('knows that a guard sees nobody behind `authenticate: false`, and fails ahead of the chain', async () => {
    const web = security.http({ rules: [{ pattern: '/**', access: 'permitAll', authenticate: false }] });
    const app = express().get('/early', guard('permitAll'), ok).use(web).get('/a', guard(admin), ok);
    expect(matrixOf(app)).toEqual({ 'GET /early': NOBODY, 'GET /a': NOBODY });
    await request(app).get('/early').set(asAdmin()).expect(500);
    await request(app).get('/a').set(asAdmin()).expect(401);
  });

  it('promises nothing for a guard whose variable the route may lack', async () => {
    const router = (mergeParams: boolean) =>
      express.Router({ mergeParams }).get('/', guard(`${admin} or #id == 1`), ok);
    const app = express().use(open()).use('/a/:id', router(true)).use('/b/:id', router(false));
    expect(audit(app).routes.map(({ roles }) => roles.admin)).toEqual(['yes', 'depends']);
    await request(app).get('/a/1').set(asAdmin()).expect(200);
    await request(app).get('/b/1').set(asAdmin()).expect(500);
  });

  it('says no only if no spelling gets through', async () => {
    const app = express()
      .use(chain({ '/Report': 'permitAll' }, { caseSensitive: true }))
      .get('/report', ok);
    expect(matrixOf(app)).toEqual({ 'GET /report': 'depends depends depends depends' });
    await request(app).get('/Report').expect(200);
  });

  it('knows that another spelling may have the caller looked up for a guard', async () => {
    const rules = [
      { pattern: '/a', access: 'permitAll', authenticate: false },
      { pattern: '/**', access: 'permitAll' },
    ];
    const app = express()
      .use(security.http({ rules, caseSensitive: true }))
      .get('/a', guard(admin), ok);
    expect(matrixOf(app)).toEqual({ 'GET /a': 'no no depends no' });
    await request(app).get('/a').set(asAdmin()).expect(401);
    await request(app).get('/A').set(asAdmin()).expect(200);
  });

  it('knows that the chain may follow the settings of an app that a router mounted ahead of it', async () => {
    const app = express().use(express.Router().use(express().enable('case sensitive routing').use(pass)));
    app.use(chain({ '/Report': 'permitAll' })).get('/report', ok);
    expect(matrixOf(app)).toEqual({ 'GET /report': 'depends depends depends depends' });
    await request(app).get('/report').expect(401);
  });

  it("calls none of the app's code, and neither does explain", () => {
    const called = jest.fn(() => true);
    const own = createSecurity({
      identify: called as any,
      functions: { mine: called },
      services: { orders: { owns: called } },
      permissionEvaluator: called,
    });
    const web = own.http({
      authentication: [{ name: 'mine', authenticate: called as any }],
      rules: [
        { match: called, access: called },
        { pattern: '/{id}', access: "mine() and @orders.owns(#id) or hasPermission(#id, 'read') or hasRole('a')" },
      ],
    });
    const app = express().param('id', called).use(called, web).get('/:id', own.guard(called), called);
    expect(matrixOf(app)).toEqual({ 'GET /:id': 'depends depends depends' });
    expect(explain(app, { method: 'GET', url: '/7', who: ['a'] })).toContain('GET /7 as a: depends');
    expect(called).not.toHaveBeenCalled();
  });
});
