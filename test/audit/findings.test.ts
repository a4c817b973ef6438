import request from 'supertest';
import { formLogin, inMemoryUsers } from 'trigate';
import { audit } from 'trigate/audit';
import { expresses } from '../support/frameworks';
import { admin, chain, EVERYONE, findingsOf, matrixOf, NOBODY, ok, pass, security, staff } from './apps';

const closed = (options = {}) => chain({ '/**': admin }, options);

// The chain warns of `/admin/*` too.
beforeAll(() => void jest.spyOn(console, 'warn').mockImplementation(() => {}));

describe.each(expresses)('findings on %s', (_name, express) => {
  it('an app with no chain is an error', () => {
    const app = express().get('/a', ok);
    expect(audit(app).findings).toMatchObject([{ code: 'no-chain', severity: 'error', place: 'app' }]);
    expect(matrixOf(app)).toEqual({ 'GET /a': 'yes yes' });
  });

  it('a route ahead of the chain is an error, with its place and a fix', () => {
    const app = express().get('/health', ok).use(closed());
    expect(matrixOf(app)).toEqual({ 'GET /health': EVERYONE });
    expect(audit(app).findings).toEqual([
      {
        code: 'route-before-chain',
        severity: 'error',
        place: 'GET /health',
        message: 'It is mounted ahead of the chain or outside it, so no URL rule applies to it.',
        fix: 'Mount it after app.use(web). If it is public, give it a permitAll rule.',
        accepted: false,
      },
    ]);
  });

  it("so is a route that is wholly or partly outside the chain's mount", () => {
    const app = express().use('/api', closed()).get(['/api/a', '/b', '/:any/c'], ok);
    expect(findingsOf(app)).toEqual(['route-before-chain GET /b', 'route-before-chain GET /:any/c']);
  });

  it('a chain whose rules leave out its prefix is an error', async () => {
    const app = express()
      .use('/api', chain({ '/a': admin, '/**': 'permitAll' }))
      .get('/api/a', ok);
    expect(findingsOf(app)).toContain('prefix-left-out /api/**');
    expect(matrixOf(app)).toEqual({ 'GET /api/a': NOBODY });
    await request(app).get('/api/a').expect(500);
  });

  it('a static folder or a mounted handler ahead of the chain is a warning, and middleware for later routes is none', () => {
    const app = express().use(express.static(__dirname)).use('/graphql', ok).use('/api', pass);
    expect(audit(app.use(closed()).get('/api/a', ok)).findings).toMatchObject([
      { code: 'static-before-chain', severity: 'warning', place: 'GET /**' },
      { code: 'middleware-before-chain', severity: 'warning', place: 'ALL /graphql/**' },
    ]);
  });

  it.each([
    ['caseSensitive', 'case sensitive routing', 'case-sensitive-router'],
    ['strict', 'strict routing', 'strict-router'],
  ])('a %s router under a chain that is not', (option, setting, code) => {
    const router = () => express.Router({ [option]: true }).get(['/a', '/b'], ok);
    expect(findingsOf(express().use(closed()).use('/api', router()))).toEqual([`${code} /api`]);
    expect(
      findingsOf(
        express()
          .use(closed({ [option]: true }))
          .use('/api', router()),
      ),
    ).toEqual([]);
    expect(findingsOf(express().enable(setting).use(closed()).use('/api', router()))).toEqual([]);
  });

  it('a renamed route has no rule, and its rule no route', () => {
    const app = express().use(chain({ '/reports/**': admin, 'POST /a': admin, '/a': admin }));
    app.get(['/summaries', '/a'], ok);
    expect(findingsOf(app)).toEqual(['no-rule GET /summaries', 'unused-rule /reports/**', 'unused-rule POST /a']);
  });

  it('a last rule for everything, and a handler for more methods than have rules, are no mistakes', () => {
    expect(
      findingsOf(
        express()
          .use(chain({ '/a': admin, '/**': 'denyAll' }))
          .get('/a', ok),
      ),
    ).toEqual([]);
    expect(
      findingsOf(
        express()
          .use(chain({ 'POST /graphql': admin }))
          .use('/graphql', ok),
      ),
    ).toEqual([]);
  });

  it('`/admin/*`, where a deeper route falls to a weaker rule', () => {
    const app = (rest: string, ...paths: string[]) =>
      express()
        .use(chain({ '/admin/*': staff, '/**': rest }))
        .get(['/admin/users', ...paths], ok);
    expect(audit(app('permitAll', '/admin/users/:id')).findings).toMatchObject([
      {
        code: 'shallow-wildcard',
        place: '/admin/*',
        message: expect.stringContaining('GET /admin/users/:id falls to the weaker rules[1] (/**)'),
        fix: 'For any depth, write /admin/**.',
      },
    ]);
    expect(findingsOf(app('permitAll', '/shop/a/b'))).toEqual([]);
    expect(findingsOf(app(admin, '/admin/users/:id'))).toEqual([]);
  });

  it('`/admin*` too', () => {
    const app = express()
      .use(chain({ '/admin*': staff, '/**': 'permitAll' }))
      .get(['/admin', '/admin/users'], ok);
    expect(audit(app).findings).toMatchObject([{ code: 'shallow-wildcard', fix: 'For any depth, write /admin*/**.' }]);
  });

  it('a GET-only rule whose other methods fall to a weaker one', () => {
    const app = (rules: object) =>
      express()
        .use(chain({ 'GET /a': staff, ...rules }))
        .all('/a', ok);
    expect(findingsOf(app({ '/**': 'isAuthenticated()' }))).toEqual(['get-only-rule GET /a']);
    expect(findingsOf(app({ '/**': admin }))).toEqual([]);
    expect(findingsOf(app({ 'POST /a': 'isAuthenticated()' }))).toEqual([]);
  });

  it('a write route that is open to anonymous callers, for any of its values', () => {
    const app = express().use(chain({ '/open/**': 'permitAll', '/**': admin }));
    app.get('/open/a', ok).post('/open/a', ok).put('/open/b', security.guard(staff), ok).all('/open/c', ok);
    app.delete('/:any', ok).post('/closed', ok);
    expect(findingsOf(app)).toEqual(['POST /open/a', 'ALL /open/c', 'DELETE /:any'].map((at) => `public-write ${at}`));
  });

  it("a route's middleware for all methods is no write route, unless it comes last", () => {
    const app = express().use(chain({ '/**': 'permitAll' }));
    app.route('/a').all(pass).get(ok);
    app.route('/b').get(ok).all(ok);
    expect(findingsOf(app)).toEqual(['public-write OTHER /b']);
  });

  it("a rule that seems to restrict a mechanism's URL, and doesn't name it in full", () => {
    const authentication = [formLogin({ users: inMemoryUsers([]) })];
    const found = (rules: Record<string, string>) => audit(express().use(chain(rules, { authentication }))).findings;
    const office = "hasIpAddress('10.0.0.0/8')";
    expect(found({ '/login/**': office })).toMatchObject([
      { code: 'unused-rule', fix: 'Only the first rule that names /login in full holds for it.' },
    ]);
    expect(found({ '/login': office })).toEqual([]);
    expect(found({ '/login/**': 'permitAll' })).toEqual([]);
  });

  it('a rule that only letter case makes reachable, in an app that ignores it', async () => {
    const app = express()
      .use(chain({ '/Report': admin, '/report': 'permitAll' }))
      .get('/report', ok);
    expect(audit(app).findings).toMatchObject([
      { code: 'unused-rule', place: '/report', message: expect.stringContaining('earlier rules') },
    ]);
    expect(matrixOf(app)).toEqual({ 'GET /report': 'no no yes no' });
    await request(app).get('/report').expect(401);
  });

  it('a guard that no handler comes after', () => {
    const app = express().use(closed()).get('/a', ok, security.guard(admin));
    app.use('/b', express.Router().get('/', ok).use(security.guard(admin)));
    app.all('/c', pass, security.guard(admin)).get('/c', ok);
    expect(findingsOf(app)).toEqual(['guard-after-handler GET /a', 'guard-after-handler /b/**']);
  });
});

describe('accepting', () => {
  const app = expresses[1]![1]().get(['/a', '/b'], ok).use(closed());
  const accepted = (...accept: string[]) =>
    audit(app, { accept }).findings.map(({ place, accepted }) => `${place} ${accepted}`);

  it('takes one place, or all of a code, and keeps the finding in the report', () => {
    expect(accepted('route-before-chain GET /a')).toEqual(['GET /b false', 'GET /a true']);
    expect(accepted('route-before-chain')).toEqual(['GET /a true', 'GET /b true']);
  });

  it('warns of an entry that matches nothing', () => {
    const { findings } = audit(app, { accept: ['route-before-chain GET /'] });
    expect(findings.filter((finding) => finding.accepted)).toEqual([]);
    expect(findings.at(-1)).toMatchObject({ code: 'unused-accept', place: 'route-before-chain GET /' });
  });

  it('refuses unknown codes and options', () => {
    expect(() => accepted('public-writes')).toThrow('Did you mean `public-write`?');
    expect(() => audit(app, { acept: [] } as any)).toThrow('Did you mean `accept`?');
    expect(() => audit(app, { accept: 'no-rule' } as any)).toThrow('must be a list of strings');
  });
});
