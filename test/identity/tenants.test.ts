import Decimal from 'decimal.js';
import request from 'supertest';
import express from 'express';
import { bearerJwt, createSecurity, expr } from 'trigate';
import { bearer, signJwt } from '../login/support/tokens';

const options = {
  roles: ['owner', 'member', 'banned'],
  roleHierarchy: 'owner > member',
  roleAuthorities: { member: ['doc:read'], owner: ['doc:delete'] },
  identify: (user: any) => user,
};
const security = createSecurity(options);
const as = <T>(memberships: unknown, fn: () => T, more = {}) =>
  security.runAs({ name: 'ada', memberships, ...more }, fn);
/** True, false or unknown. */
const truth = (rule: string, variables?: object) =>
  security.check(rule, variables) || (!security.check(`not ${rule}`, variables) && 'unknown');

class ObjectId {
  _bsontype = 'ObjectId';
  toHexString = () => 'a'.repeat(24);
}

let warn: jest.SpyInstance;
beforeEach(() => void (warn = jest.spyOn(console, 'warn').mockImplementation()));
afterEach(() => warn.mockRestore());

it.each([
  ["hasRoleIn('acme', 'owner')", true],
  ["hasRoleIn('acme', 'ROLE_member')", true],
  ["hasAuthorityIn('acme', 'doc:read')", true],
  ["hasAuthorityIn('acme', 'ROLE_owner')", true],
  ["authentication.hasRoleIn('acme', 'owner')", true],
  ["hasRoleIn('globex', 'owner')", false],
  ["hasAuthorityIn('globex', 'doc:delete')", false],
  ["hasRoleIn('ACME', 'owner')", false],
  ["hasRoleIn('acme', 'banned')", false],
  ["hasRoleIn('other', 'member')", false],
  ["hasAnyRole('owner', 'member')", false],
  ["hasAuthority('doc:read')", false],
  ["hasRoleIn('acme', principal.missing)", 'unknown'],
])('%s is %s for an owner of acme, member of globex and globally banned', (rule, expected) => {
  const memberships = { acme: ['owner'], globex: ['member'] };
  for (const form of [memberships, new Map(Object.entries(memberships))])
    expect(as(form, () => truth(rule), { roles: ['banned'] })).toBe(expected);
});

it.each<[unknown, unknown]>([
  [7, true],
  ['7', true],
  [7n, true],
  [new Decimal(7), true],
  [new ObjectId(), true],
  ...['07', '7.0', ' 7', 7.5, '', '__proto__', 'constructor', 'undefined'].map((id): [unknown, unknown] => [id, false]),
  ...[undefined, null, NaN, true, ['7'], { id: 7 }, { toString: () => '7' }, 2 ** 53, Promise.resolve(7)].map(
    (id): [unknown, unknown] => [id, 'unknown'],
  ),
])('takes the tenant %p as %s', (org, expected) => {
  const rest: any = [
    ['a'.repeat(24), ['owner']],
    ['', ['owner']],
    [2n ** 53n, ['owner']],
  ];
  const forms = [7, '7', 7n].map((key) => new Map([[key, ['owner']], ...rest]));
  for (const form of [...forms, Object.fromEntries(forms[0]!)]) {
    as(form, () => {
      expect(truth("hasRoleIn(#org, 'owner')", { org })).toBe(expected);
      if (!(org instanceof Decimal)) expect(security.current().hasRoleIn(org as any, 'owner')).toBe(expected === true);
    });
  }
});

it('finds nothing that prototype pollution put there', () => {
  Object.assign(Object.prototype, { acme: ['owner'], memberships: { acme: ['owner'] } });
  try {
    expect(as({}, () => security.check("hasRoleIn('acme', 'owner')"))).toBe(false);
    expect(security.runAs({ name: 'ada' }, () => security.check("hasRoleIn('acme', 'owner')"))).toBe(false);
  } finally {
    for (const name of ['acme', 'memberships']) Reflect.deleteProperty(Object.prototype, name);
  }
});

it('reads none by default, and says so', async () => {
  const plain = createSecurity();
  const user = { username: 'ada', memberships: { acme: ['owner'] } };
  const { granted, hints } = await plain.runAs(user, () => plain.explain("hasRoleIn('acme', 'owner')"));
  expect([granted, hints]).toEqual([false, [expect.stringContaining('`identify`')]]);
  expect(warn.mock.calls.join()).toContain('no `memberships`');
});

it('explains which roles the caller has there, and that a global one is no help', async () => {
  const explain = () => security.explain("hasRoleIn(#org, 'owner')", { org: 'acme' });
  const { reason } = await as({ acme: ['member'], secret: ['owner'] }, explain, { roles: ['owner'] });
  expect(reason).toMatch(
    /is false \(#org is .acme.\)\. In that tenant the caller has .member.\. They have .owner. globally/,
  );
  expect(reason).not.toContain('secret');
});

it('reads them only when asked, and then only the one tenant', () => {
  const reads: unknown[] = [];
  const spy = (trap: 'get' | 'ownKeys') => (target: object, key?: any) => (
    reads.push(key ?? trap),
    (Reflect[trap] as any)(target, key)
  );
  const all = new Proxy({ acme: ['owner'], globex: ['owner'] }, { get: spy('get'), ownKeys: spy('ownKeys') });
  const user = {
    name: 'ada',
    get memberships() {
      return (reads.push('memberships'), all);
    },
  };
  security.runAs(user, () => {
    expect([security.check('isAuthenticated()'), reads]).toEqual([true, []]);
    expect(security.check("hasRoleIn('acme', 'owner') and hasRoleIn('acme', 'member')")).toBe(true);
  });
  expect(reads).toEqual(['memberships', 'acme', 'acme']);
});

it.each([
  [[{ orgId: 'acme', role: 'owner' }], "can't be this list"],
  [Promise.resolve({}), "can't be a promise"],
  ['acme', "can't be a string"],
  [new Map([[new ObjectId(), ['owner']]]), 'use String(id)'],
  [{ acme: { role: 'owner' } }, 'roles in a tenant must be'],
  [{ acme: 'owner,banned' }, 'roles in a tenant must be'],
  [{ acme: true }, 'roles in a tenant must be'],
])('refuses the memberships %p when a rule asks, and no sooner', (memberships, message) => {
  as(memberships, () => {
    expect(security.check('isAuthenticated()')).toBe(true);
    expect(() => security.check("not hasRoleIn('acme', 'banned')")).toThrow(message);
  });
});

it('keeps them under `withRoles` and `runAs`, where the added role is global only', () => {
  const ask = () => ['acme', 'globex'].map((org) => security.current().hasRoleIn(org, 'owner'));
  as({ acme: ['owner'] }, () => {
    expect(security.secure({ preAuthorize: 'permitAll', withRoles: ['owner'] }, ask)()).toEqual([true, false]);
    expect(security.runAs(security.current(), ask)).toEqual([true, false]);
    expect(security.runAs(null, ask)).toEqual([false, false]);
    expect(JSON.stringify(security.current())).not.toContain('acme');
  });
});

it.each([
  ["hasRoleIn(#org, 'ownr')", 'Did you mean `owner`'],
  ["hasAuthorityIn(#org, 'doc:raed')", 'Did you mean `doc:read`'],
  ["hasAuthorityIn(#org, 'owner')", 'No role carries `owner`'],
  ["hasRoleIn('owner')", "hasRoleIn(#org, 'owner')"],
  ["hasRoleIn(#org, 'owner', 'member')", 'too many'],
  ["hasRoleIn(#org, {'owner', 'member'})", 'not the name of a role'],
  ['hasRoleIn(#org, owner)', 'in quotes'],
  ["hasRoleIn(org, 'owner')", 'Did you mean `#org`'],
  ["hasRoleIn('#org', 'owner')", 'without quotes'],
  ["hasRoleIn(null, 'owner')", 'not the id of a tenant'],
])('stops start-up for %s', (access, message) => {
  expect(() => security.http({ rules: [{ pattern: '/{org}', access }] })).toThrow(message);
});

it.each([
  "hasRoleIn('acme', filterObject.role)",
  "hasRoleIn(filterObject, 'owner')",
  "hasRoleIn(filterObject.a + 1, 'owner')",
])('refuses %s as a condition', (rule) =>
  as({}, () => expect(security.condition(rule)).rejects.toThrow('Take the tenant from a field')),
);

describe.each(['hasRoleIn', 'hasAuthorityIn', 'signedInWithin'])("an app's own %s", (name) => {
  it('wins as a function', () => {
    const own = createSecurity({ functions: { [name]: (_: unknown, ...args: unknown[]) => args.length === 3 } });
    expect(own.runAs({ id: 1 }, () => own.check(`${name}(1, 2, 3)`))).toBe(true);
  });

  it.each(['300', "'acme', 'ROLE_owner'", '1, 2, 3'])("wins as an item's method, with (%s)", async (args) => {
    const rule = `#items.?[${name}(${args})].size() == 1`;
    const items = [{ [name]: async () => true }, { [name]: () => false }];
    expect(await as({ acme: ['owner'] }, () => security.checkAsync(rule, { items }))).toBe(true);
  });
});

it('works on the items of a selection, and on a bound value', () => {
  as({ acme: ['owner'] }, () => {
    const docs = [{ orgId: 'acme' }, { orgId: 'globex' }];
    expect(security.check("#docs.?[hasRoleIn(orgId, 'owner')].size() == 1", { docs })).toBe(true);
    expect(docs.map(({ orgId }) => security.check(expr`hasRoleIn(${orgId}, ${'owner'})`))).toEqual([true, false]);
  });
});

it.each([
  {},
  { roles: () => [] },
  { name: ({ sub }: any) => sub, authorities: () => [] },
  { user: (claims: any) => claims },
  { user: (claims: any) => claims, roles: () => [] },
])('reads those of a token with %o', async (more) => {
  const secret = 's'.repeat(32);
  const own = createSecurity({ identify: ({ sub, orgs }: any) => ({ name: sub, memberships: orgs }) });
  const authentication = [bearerJwt({ secret, algorithms: ['HS256'], ...more })];
  const app = express()
    .use(own.http({ authentication, rules: [{ pattern: '/{org}', access: "hasRoleIn(#org, 'owner')" }] }))
    .use((_req, res) => res.end());
  const token = bearer(signJwt({ sub: 'ada', scope: 'read', orgs: { acme: ['owner'] } }, secret));
  await request(app).get('/acme').set(token).expect(200);
  await request(app).get('/globex').set(token).expect(403);
});
