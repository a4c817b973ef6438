import { formLogin, inMemoryUsers } from 'trigate';
import { explain } from '../../src/audit/explain/explain';
import { expresses } from '../support/frameworks';
import { admin, chain, ok, security, staff } from './apps';

describe.each(expresses)('explain on %s', (_name, express) => {
  const rules = {
    '/docs/secret': admin,
    '/docs/*': 'permitAll',
    '/users/{id}': `${admin} or ${staff} and #id == principal.id`,
    '/files/**': staff,
  };
  const app = express()
    .use('/files', express.static(__dirname))
    .use(chain(rules, { authentication: [formLogin({ users: inMemoryUsers([]) })] }))
    .get(['/docs/:page', '/files/index'], ok)
    .use('/users', express.Router().put('/:id', security.guard(staff), ok));
  const lines = (asked: string, who: string[] | null = null) => {
    const [method = '', url = ''] = asked.split(' ');
    return explain(app, { method, url, who }).split('\n');
  };

  it('names the one rule that decides this path', () => {
    expect(lines('GET /docs/secret?x=1', ['staff'])).toEqual([
      'GET /docs/secret?x=1 as staff: no',
      "  rules[0] (/docs/secret): hasRole('admin')",
      "    hasRole('admin') doesn't hold for this caller",
      '  Route: GET /docs/:page',
    ]);
    expect(lines('GET /docs/intro')[0]).toBe('GET /docs/intro as an anonymous caller: yes');
  });

  it('names the part that decides, and the guards', () => {
    expect(lines('PUT /users/7', ['staff']).slice(2)).toEqual([
      '    #id == principal.id takes more than roles to tell',
      "  The guard at /users/:id: hasRole('staff')",
      "    hasRole('staff') holds for this caller",
      '  Route: PUT /users/:id',
    ]);
    expect(lines('PUT /users/7', ['staff', 'admin'])[0]).toBe('PUT /users/7 as staff and admin: yes');
  });

  it('says when there is no rule or no route', () => {
    expect(lines('GET /nowhere', [])).toEqual([
      'GET /nowhere as a signed-in user with no role: no',
      '  No rule matches, so it is denied',
      '  No route takes this request',
    ]);
  });

  it('says when something ahead of the chain may answer first', () => {
    expect(lines('GET /files/index').at(-1)).toBe('  If GET /files/** (static) answers it instead: yes');
    expect(lines('GET /files/a.txt')[1]).toBe('  No chain is ahead of it, so no URL rule applies');
  });

  it("knows a mechanism's own URLs, and the URLs that the chain turns away", () => {
    expect(lines('POST /login')[1]).toBe("  formLogin's own POST /login: permitAll");
    expect(lines('GET /docs/%2e%2e')[1]).toBe('  The path has a dot segment, so the chain answers 400');
    expect(lines('GET /docs/a%2Fb')[1]).toBe('  The path contains an encoded slash, so the chain answers 400');
    expect(lines('GET /docs/%73ecret')[0]).not.toMatch(/yes$/);
  });

  it('refuses a role that does not exist', () => {
    expect(() => lines('GET /', ['admn'])).toThrow('There is no role `admn`. Did you mean `admin`?');
  });
});
