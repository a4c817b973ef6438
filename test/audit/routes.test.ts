import connect from 'connect';
import express5 from 'express';
import express4 from 'express4';
import { audit } from 'trigate/audit';
import { expresses } from '../support/frameworks';
import { ADMIN, admin, ADMIN_SURELY, chain, EVERYONE, findingsOf, matrixOf, nameOf, ok, pass, security } from './apps';

const open = () => chain({ '/**': 'permitAll' });
const listed = (app: object) => audit(app).routes.map((route) => `${nameOf(route)} ${route.kind}`);

describe.each(expresses)('the route table of %s', (_name, express) => {
  it('has nested routers, lists of paths and regular expressions, in order', () => {
    const items = express.Router().get('/', ok).put('/:id', ok);
    const shop = express.Router().use(['/items', '/v1.0/goods/'], items);
    const app = express()
      .use(open())
      .use('/shops/:shop', shop)
      .get(['/a', ['/b']], ok)
      .get(/^\/c\d$/i, ok);
    expect(audit(app).routes.map(nameOf)).toEqual([
      'GET /shops/:shop/items',
      'PUT /shops/:shop/items/:id',
      'GET /shops/:shop/v1.0/goods',
      'PUT /shops/:shop/v1.0/goods/:id',
      'GET /a',
      'GET /b',
      'GET /<regexp /^\\/c\\d$/i>',
    ]);
  });

  it('has static folders and mounted handlers, but not middleware for everything or error handlers', () => {
    const app = express().use(pass, open());
    app.use('/files', express.static(__dirname));
    app.use('/graphql', pass, ok);
    app.use('/rpc', express.Router().use(ok));
    app.use('/api', express.Router().use(pass).get('/a', ok));
    app.use('/api', (_error: unknown, _req: unknown, _res: unknown, next: () => void) => next());
    expect(listed(app)).toEqual([
      'GET /files/** static',
      'ALL /graphql/** middleware',
      'ALL /rpc/** middleware',
      'GET /api/a route',
    ]);
  });

  it('reports a mounted sub-app as unknown, with no yes for it or for what lies behind it', () => {
    const app = express().use(chain({ '/**': admin }));
    app.use('/sub', express().get('/a', ok)).use('/old', connect()).get('/sub/b', ok).get('/c', ok);
    expect(listed(app)).toEqual(['ALL /sub/** unknown', 'ALL /old/** unknown', 'GET /sub/b route', 'GET /c route']);
    expect(matrixOf(app)).toMatchObject({
      'ALL /sub/**': 'no no depends no',
      'GET /sub/b': 'no no depends no',
      'GET /c': ADMIN,
    });
    expect(findingsOf(app)).toEqual(['unreadable /sub/**', 'unreadable /old/**']);
  });

  it('reports a router that is mounted in itself, or used as a handler, as unknown', () => {
    const tree = express.Router().get('/leaf', ok);
    const app = express().use(open()).use('/tree', tree.use('/branch', tree)).get('/a', tree);
    expect(listed(app)).toEqual(['GET /tree/leaf route', 'ALL /tree/branch/** unknown', 'GET /a unknown']);
  });

  it('places a regular expression by how it starts, and else anywhere', () => {
    const app = express().use(chain({ '/admin/**': admin, '/**': 'permitAll' }));
    app
      .get(/^\/admin\/\d+/, ok)
      .get(/^\/shop\/\d+/, ok)
      .get(/^\/shop\/a|b/, ok)
      .get(/users$/, ok);
    expect(Object.values(matrixOf(app))).toEqual([ADMIN, EVERYONE, ADMIN_SURELY, ADMIN_SURELY]);
  });

  it("applies a router's guard under a mount that is a regular expression", () => {
    const router = express.Router().use(security.guard(admin)).get('/a', ok);
    expect(Object.values(matrixOf(express().use(open()).use(/\/v\d/, router)))).toEqual([ADMIN]);
  });

  it('is empty for a new app', () => {
    expect(audit(express())).toMatchObject({ roles: [], routes: [], findings: [{ code: 'no-chain' }] });
  });
});

it.each([
  ['4', express4, ['/admin/:id?', '/admin/*', '/admin/:id(\\d+)', '/admin/:path(.*)', '/admin/a+b'], ['*', '/admin*']],
  ['5', express5, ['/admin{/:id}', '/admin/*rest', '/admin/{new}', '/admin/:root/:root'], ['/{*any}', '/admin*rest']],
])("reads Express %s's own syntax", (_version, express: any, inside, straddling) => {
  const app = express().use(chain({ '/admin/**': admin, '/**': 'permitAll' }));
  app.get([...inside, ...straddling], ok);
  expect(Object.values(matrixOf(app))).toEqual([...inside.map(() => ADMIN), ...straddling.map(() => ADMIN_SURELY)]);
});

it('keeps the routes of a mount whose path is lost, as it is before router 2.3', () => {
  const app: any = express5().use(chain({ '/admin/**': admin, '/**': 'permitAll' }));
  app.use('/shop', express5.Router().get('/a', ok)).get('/b', ok);
  for (const layer of app.router.stack) delete layer.rawPath;
  expect(listed(app)).toEqual(['GET /<unknown>/a unknown', 'GET /b route']);
  expect(Object.values(matrixOf(app))).toEqual([ADMIN_SURELY, EVERYONE]);
});

it.each([
  [undefined, 'not undefined'],
  [{}, 'not an object'],
  [express5, 'not a function'],
  [express5.Router(), 'not a router'],
  [connect(), 'not a Connect app'],
])('refuses what is no Express app (%#)', (app, message) => {
  expect(() => audit(app as object)).toThrow(`audit takes an Express 4 or 5 app, ${message}`);
});

it('refuses a chain or a guard of another copy, rather than take it for middleware', () => {
  jest.isolateModules(() => {
    const other = jest.requireActual('trigate').createSecurity();
    for (const gate of [other.http({ rules: [] }), other.guard('denyAll')])
      expect(() => audit(express5().use(gate))).toThrow('another copy of trigate');
  });
});
