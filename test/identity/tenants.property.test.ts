import Database from 'better-sqlite3';
import express from 'express';
import fc from 'fast-check';
import { setImmediate as turn } from 'node:timers/promises';
import { createSecurity, fromRequest } from 'trigate';
import { toSql } from 'trigate/sql';
import { propertyTimeout, runs } from '../support/property';
import { withServer } from '../support/server';

const TENANTS = ['acme', 'ACME', 'globex', '7', '07', '7.0', 'constructor', '__proto__'];
const ROLES = ['owner', 'member', 'guest'] as const;
/** What each role gives, written out. */
const GIVES = {
  owner: ['owner', 'member', 'doc:delete', 'doc:read'],
  member: ['member', 'doc:read'],
  guest: ['guest'],
};
const NAMES = ['owner', 'member', 'guest', 'doc:delete', 'doc:read'];
const ruleFor = (name: string, tenant: string) =>
  `has${name.includes(':') ? 'Authority' : 'Role'}In(${tenant}, '${name}')`;

const security = createSecurity({
  roles: ROLES,
  roleHierarchy: 'owner > member',
  roleAuthorities: { owner: ['doc:delete'], member: ['doc:read'] },
  identify: (user: any) => user,
});

const db = new Database(':memory:');
db.exec('create table docs (id integer primary key, org)');
for (const org of [...TENANTS, 7, 8, '', null]) db.prepare('insert into docs (org) values (?)').run(org);
const rows = db.prepare('select * from docs').all() as { id: number; org: unknown }[];

let user: object;
const ran: string[] = [];
const app = express().use(
  security.http({
    authentication: [fromRequest(async () => (await turn(), user))],
    rules: [
      ...NAMES.map((name, at) => ({ pattern: `/url/${at}/{org}`, access: ruleFor(name, '#org') })),
      { pattern: ['/route/**', '/rest/**'], access: 'isAuthenticated()' },
    ],
  }),
);
NAMES.forEach((name, at) => {
  const rule = ruleFor(name, '#org');
  const onRow = ruleFor(name, 'filterObject.org');
  const note = (req: express.Request, res: express.Response) => (ran.push(req.url), res.end());
  const method = security.secure({ preAuthorize: rule }, async (org: string) => org);
  const filter = security.secure({ postFilter: onRow }, async () => (await turn(), rows));
  app.get(`/url/${at}/:org`, note);
  app.get(`/route/${at}/:org`, security.guard(rule), note);
  app.get(`/rest/${at}/:org`, async (req, res) => {
    const { org } = req.params;
    await turn();
    const { sql, params } = toSql(await security.condition(onRow), { dialect: 'sqlite', columns: { org: 'org' } });
    res.json({
      answers: [
        await method(org).then(Boolean, () => false),
        await security.canAsync(method, org),
        res.locals.authorize(rule, { org }),
        res.locals.authorize.url(`/url/${at}/${org}`),
        (await security.explain(rule, { org })).granted,
      ],
      global: security.current().hasRole(name as any) || security.current().hasAuthority(name),
      filtered: (await filter()).map(({ id }) => id),
      selected: db.prepare(`select id from docs where ${sql}`).pluck().all(params),
    });
  });
});

it(
  'gives a role in one tenant nothing in another, or globally, in any layer, while requests overlap',
  () =>
    withServer(app, async (port) => {
      const roles = fc.subarray([...ROLES]);
      const tenant = fc.constantFrom(...TENANTS);
      const entries = fc.uniqueArray(fc.tuple(tenant, roles), { selector: ([id]) => id, minLength: 2, maxLength: 4 });
      const asks = fc.array(fc.tuple(fc.nat(NAMES.length - 1), tenant), { minLength: 4, maxLength: 6 });
      const seen = { true: 0, false: 0 };
      const property = fc.asyncProperty(entries, roles, fc.boolean(), asks, async (held, global, isMap, questions) => {
        user = { name: 'ada', roles: global, memberships: isMap ? new Map(held) : Object.fromEntries(held) };
        const gives = (list: readonly string[] = [], name: string) =>
          list.some((role) => (GIVES as any)[role].includes(name));
        const holds = (org: unknown, name: string) => gives(new Map(held).get(String(org)), name);
        ran.length = 0;
        await Promise.all(
          questions.map(async ([at, org]) => {
            const name = NAMES[at]!;
            const [url, route, rest] = await Promise.all(
              ['url', 'route', 'rest'].map((layer) => fetch(`http://127.0.0.1:${port}/${layer}/${at}/${org}`)),
            );
            const granted = holds(org, name);
            seen[`${granted}`]++;
            const ids = rows.filter((row) => holds(row.org, name)).map(({ id }) => id);
            expect([url!.status, route!.status]).toEqual(granted ? [200, 200] : [403, 403]);
            expect(ran.filter((path) => path.endsWith(`/${at}/${org}`)).length > 0).toBe(granted);
            expect(await rest!.json()).toEqual({
              answers: Array(5).fill(granted),
              global: gives(global, name),
              filtered: ids,
              selected: ids,
            });
          }),
        );
      });
      await fc.assert(property, runs(60));
      expect(Math.min(seen.true, seen.false)).toBeGreaterThan(30);
    }),
  propertyTimeout,
);

it('lets no row into the opposite query that the filter leaves out', async () => {
  const rule = "not hasRoleIn(filterObject.org, 'member')";
  const filter = security.secure({ postFilter: rule }, () => rows);
  const property = fc.asyncProperty(fc.subarray([...TENANTS, '']), (ids) =>
    security.runAs({ name: 'ada', memberships: new Map(ids.map((id) => [id, ['owner']])) }, async () => {
      const { sql, params } = toSql(await security.condition(rule), { dialect: 'sqlite', columns: { org: 'org' } });
      const selected = db.prepare(`select * from docs where ${sql}`).all(params) as typeof rows;
      const texts = (list: typeof rows) => list.filter(({ org }) => typeof org !== 'number');
      expect(filter()).toEqual(expect.arrayContaining(selected));
      expect(texts(selected)).toEqual(texts(filter()));
    }),
  );
  await fc.assert(property, runs(100));
});
