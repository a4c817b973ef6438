import express from 'express';
import request from 'supertest';
import { AccessDeniedError, ConfigurationError, denyAll, fromRequest, hasRole, permitAll } from 'trigate';
import { captureWarnings, thrownBy } from '../support/outcome';
import { bankSecurity, sara, theo, tick } from '../support/users';

const warnings = captureWarnings();
const boss = hasRole('supervisor');
const LISTED = { name: permitAll, tags: permitAll, role: boss, orgId: boss };
const STARRED = { '*': permitAll, role: boss, orgId: boss };
const ran = jest.fn((patch: unknown) => patch);

let security: any;
beforeEach(() => {
  ran.mockClear();
  security = bankSecurity({ functions: { later: async (_: unknown, value: unknown) => (await tick(), value) } });
});
const guard = (writeFields: object, more = {}) =>
  security.secure({ writeFields, filterTarget: 'patch', ...more }, function update(id: number, patch: unknown) {
    return ran(patch);
  });

/** The field that is refused, or `true`. It holds `can` to the same answer, and the function to not running. */
function write(fields: object, patch: unknown, user: object = theo) {
  const update = guard(fields);
  ran.mockClear();
  return security.runAs(user, () => {
    if (security.can(update, 1, patch)) {
      expect(update(1, patch)).toEqual(patch);
      return true;
    }
    const error = thrownBy(() => update(1, patch));
    expect(error).toBeInstanceOf(AccessDeniedError);
    expect(ran).not.toHaveBeenCalled();
    return error.field ?? 'the argument';
  });
}

describe.each([
  ['listed fields', LISTED],
  ["'*'", STARRED],
])('beside %s', (_, fields) => {
  it.each(
    [
      { role: 'admin' },
      { name: 'a', role: null },
      { role: undefined },
      { role: { set: 'admin' } },
      { role: [] },
      { 'role.name': 'admin' },
      { 'role.0': 'admin' },
      [{ name: 'a' }, { role: 'admin' }],
      ...['$set', '$setOnInsert', '$unset', '$inc', '$mul', '$min', '$max', '$currentDate', '$bit'].map((operator) => ({
        [operator]: { role: 1 },
      })),
      ...['$push', '$addToSet', '$pop', '$pull', '$pullAll'].map((operator) => ({ [operator]: { role: 1 } })),
      { $set: { 'role.$[].name': 'admin' } },
      { $rename: { name: 'role' } },
      { $rename: { role: 'name' } },
      Object.assign(Object.create(null), { role: 'admin' }),
    ].map((patch) => [patch]),
  )('only its rule lets in the field of %j', (patch) => {
    expect(write(fields, patch)).toBe('role');
    expect(write(fields, patch, sara)).toBe(true);
  });

  it.each([
    [{ ROLE: 'admin' }, 'ROLE'],
    [{ rôle: 'admin' }, 'rôle'],
    [{ 'role ': 'admin' }, 'role?'],
    [{ 'role[0]': 'admin' }, 'role[0]'],
    [{ roleId: 1 }, 'roleId'],
    [{ org_id: 1 }, 'org_id'],
    [{ org: { connect: { id: 1 } } }, 'org'],
    [{ 'users.role': 'admin' }, /^users/],
    [{ dataValues: { role: 'admin' } }, /^dataValues/],
    [[{ updateOne: { update: { role: 'admin' } } }], /^updateOne/],
    [{ tags: { update: { data: { owner: { update: { title: 'a' } } } } } }, 'tags.update'],
    [{ tags: { deleteMany: {} } }, 'tags.deleteMany'],
    [{ tags: [{ id: 1, label: 'a' }] }, 'tags'],
    [{ name: { $concat: ['$role'] } }, 'name.$concat'],
    [{ $set: { $set: { role: 1 } } }, '$set'],
    [{ $set: [{ role: 1 }] }, '$set'],
    [{ $SET: { role: 1 } }, '$SET'],
    [{ $rename: { name: ['role'] } }, '$rename'],
    [{ $replaceWith: { name: 'a' } }, '$replaceWith'],
    [[{ $set: { name: '$role' } }], '$set'],
    [[{ $unset: 'role' }], '$unset'],
    [JSON.parse('{"__proto__":{"role":"admin"}}'), '__proto__'],
    [{ name: { constructor: { prototype: {} } } }, 'name.constructor'],
    [{ 'name.__proto__.role': 'admin' }, 'name.__proto__'],
    [{ '.role': 'admin' }, 'the argument'],
    [{ [Symbol('role')]: 'admin' }, 'Symbol?role?'],
    [{ name: () => 'role' }, 'name'],
    [{ toJSON: () => ({ role: 'admin' }) }, 'toJSON'],
    [Object.assign([], { role: 'admin' }), 'role'],
  ])('nobody gets in with %j', (patch, field) => {
    expect(write(fields, patch, sara)).toEqual(typeof field === 'string' ? field : expect.stringMatching(field));
  });

  class Model {
    #role = 'admin';
    get role() {
      return this.#role;
    }
  }
  it.each([
    ['a Map', new Map([['role', 'admin']])],
    ['URLSearchParams', new URLSearchParams('role=admin')],
    ['FormData', new FormData()],
    ['an instance with getters', new Model()],
    ['an inherited field', Object.create({ role: 'admin' })],
    ['a prototype from a body', Object.assign({}, JSON.parse('{"__proto__":{"role":"admin","_bsontype":"x"}}'))],
    ['a promise', Promise.resolve({ role: 'admin' })],
    ['text', '{"role":"admin"}'],
    ['a list of lists', [[{ role: 'admin' }]]],
    ['an iterator', [{ role: 'admin' }].values()],
  ])('%s is refused, and the log says why', (_name, patch) => {
    expect(write(fields, patch, sara)).toBe('the argument');
    expect(warnings).toEqual([expect.stringContaining('it is no plain data')]);
  });

  it.each([
    [{}],
    [undefined],
    [null],
    [[]],
    [{ name: null, tags: ['a'] }],
    [{ name: { set: 'a' }, tags: { push: 'b' } }],
    [{ name: new Date(0), tags: Buffer.from('a') }],
    [{ name: 'a', $push: { tags: { $each: ['a'], $slice: 3 } }, $set: { 'tags.$[tag]': 'b' } }],
  ])('%j passes', (patch) => {
    expect(write(fields, patch)).toBe(true);
  });

  it('sees a field that is not enumerable', () => {
    expect(write(fields, Object.defineProperty({}, 'role', { value: 'admin' }))).toBe('role');
  });

  it("takes an instance of a body's class, and keeps its class", () => {
    class Body {
      constructor(given: object) {
        Object.assign(this, given);
      }
      validate() {}
    }
    expect(write(fields, new Body({ role: 'admin' }))).toBe('role');
    expect(write(fields, new Body({ name: 'a' }))).toBe(true);
    expect(ran.mock.calls[0][0]).toBeInstanceOf(Body);
  });

  it('refuses what is too deep, or holds itself', () => {
    const loop: any = {};
    loop.name = loop;
    expect(write(fields, loop)).toMatch(/^name\.name.*…$/);
    expect(write(fields, { [`name${'.a'.repeat(1e5)}`]: 1 })).toHaveLength(101);
  });
});

it('refuses an unlisted field, and logs nothing of it', () => {
  expect(write(LISTED, { name: 'a', isAdmin: true }, sara)).toBe('isAdmin');
  expect(write(LISTED, { toString: 1 }, sara)).toBe('toString');
  expect(warnings).toEqual([]);
});

it("keeps SQLite's other names for an id, and a relation's removal, from '*'", () => {
  expect(write({ '*': permitAll, id: denyAll }, { rowid: 1 })).toBe('rowid');
  expect(write(STARRED, { profile: { delete: true } })).toBe('profile.delete');
  expect(write({ 'rights.*': permitAll }, { rights: { delete: true } })).toBe(true);
});

describe('parts of a field', () => {
  const city = { 'address.city': permitAll };
  const zip = { ...city, 'address.zip': boss };
  const rest = { 'address.*': permitAll, 'address.zip': boss };

  it.each([
    [city, { address: { city: 'a' } }, true],
    [city, { address: [{ city: 'a' }] }, true],
    [city, { address: { city: 'a', zip: 1 } }, 'address.zip'],
    [city, { address: { set: { zip: 1 } } }, 'address.set'],
    [city, { address: null }, 'address'],
    [city, { address: {} }, 'address'],
    [city, { address: [] }, 'address'],
    [{ ...city, address: permitAll }, { address: null }, true],
    [{ ...city, address: permitAll }, { address: '{"zip":1}' }, 'address'],
    [{ ...city, address: permitAll }, { 'address.zip': 1 }, 'address.zip'],
    [{ ...city, address: boss }, { 'address.city': 'a' }, 'address'],
    [{ ...city, '*': permitAll }, { 'address.zip': 1 }, 'address.zip'],
    [{ ...city, '*': permitAll }, { Address: { zip: 1 } }, 'Address'],
    [{ ...zip, '*': permitAll }, { address_zip: 1 }, 'address_zip'],
    [zip, { 'address.city': 'a' }, true],
    [zip, { $set: { 'address.$.city': 'a' } }, true],
    [zip, { address: { city: 'a' } }, 'address.zip'],
    [rest, { 'address.door': { id: 1 } }, true],
    [rest, { 'address.ZIP': 1 }, 'address.ZIP'],
    [rest, { address: { 0: { zip: 1 } } }, 'address.0.zip'],
    [{ 'team.connect.id': permitAll }, { team: { connect: { id: 1 } } }, true],
    [{ 'team.connect.id': permitAll }, { team: { create: { name: 'a' } } }, 'team.create'],
    [{ 'team.*': permitAll }, { team: { update: { name: 'a' } } }, 'team.update'],
  ])('are an allow-list of their own (%#)', (fields, patch, expected) => {
    expect(write(fields, patch)).toBe(expected);
  });

  it.each([
    { address: null },
    { address: undefined },
    { address: 'text' },
    { address: [] },
    { address: [{ zip: 1 }] },
    { 'address.0': { city: 'a' } },
    { 'address.0.zip': 1 },
    { $set: { 'address.$[].zip': 1 } },
    { $unset: { address: 1 } },
    { $pull: { address: { city: 'a' } } },
    { $push: { address: { $each: [], $slice: 0 } } },
    { $rename: { 'address.city': 'address.zip' } },
  ])('need their rule for %j', (patch) => {
    expect(write(rest, patch)).toBe('address.zip');
    expect(write(rest, patch, sara)).toBe(true);
  });
});

describe('the function gets what was checked', () => {
  it('whatever a getter gives later', () => {
    let reads = 0;
    const patch = {
      get $set() {
        return reads++ === 0 ? { name: 'a' } : { role: 'admin' };
      },
    };
    expect(security.runAs(theo, () => guard(LISTED)(1, patch))).toEqual({ $set: { name: 'a' } });
  });

  it('whatever happens to the argument while a rule waits', async () => {
    const patch: any = { $set: { name: 'a' } };
    const done = security.runAs(theo, () => guard({ name: 'later(true)' }, { async: true })(1, patch));
    patch.$set.role = 'admin';
    expect(await done).toEqual({ $set: { name: 'a' } });
  });
});

describe('the rules', () => {
  it('see the parameters, and are asked only for the fields that are there', () => {
    const never = jest.fn();
    const fields = { name: '#id == 1', role: "#patch.role != 'admin'", other: never };
    expect(write(fields, { name: 'a', role: 'clerk' })).toBe(true);
    expect(write(fields, { role: 'admin' })).toBe('role');
    expect(never).not.toHaveBeenCalled();
    expect(() => guard({ name: 'filterObject.a' })).toThrow('has no `filterObject`');
  });

  it('may be async, for a call and for canAsync', async () => {
    const update = guard({ name: 'later(true)', role: 'later(false)' }, { async: true });
    await security.runAs(theo, async () => {
      await expect(update(1, { name: 'a', role: 'b' })).rejects.toMatchObject({ field: 'role' });
      expect(ran).not.toHaveBeenCalled();
      expect(await security.canAsync(update, 1, { name: 'a', role: 'b' })).toBe(false);
      expect(await security.canAsync(update, 1, { name: 'a' })).toBe(true);
      expect(() => security.can(update, 1, { name: 'a' })).toThrow(ConfigurationError);
      expect(() => guard({ name: 'later(true)' })(1, { name: 'a' })).toThrow(ConfigurationError);
    });
    expect(ran).not.toHaveBeenCalled();
  });

  it('run after pre-authorize, without the extra roles, and must all grant', () => {
    security.runAs(theo, () => {
      expect(thrownBy(() => guard(LISTED, { preAuthorize: boss })(1, { x: 1 })).field).toBeUndefined();
      expect(thrownBy(() => guard(LISTED, { withRoles: ['supervisor'] })(1, { role: 1 })).field).toBe('role');
      const both = security.secure({ writeFields: STARRED, filterTarget: 'patch' }, guard(LISTED));
      expect([thrownBy(() => both(1, { x: 1 })).field, security.can(both, 1, { x: 1 })]).toEqual(['x', false]);
      const one = guard({ name: permitAll }, { preAuthorize: hasRole('teller') });
      expect(thrownBy(() => one(1, { x: 1 })).field).toBe('x');
    });
    expect(ran).not.toHaveBeenCalled();
  });

  it('are described, and keep nobody out', () => {
    const update = guard({ role: boss }, { preAuthorize: 'isAuthenticated()', readFields: { id: denyAll } });
    expect(security.describe(update)).toMatchObject({
      rules: [
        { phase: 'preAuthorize', text: 'isAuthenticated()' },
        { phase: 'writeFields', field: 'role', text: "hasRole('supervisor')" },
        { phase: 'readFields', field: 'id', text: 'denyAll' },
      ],
      anonymous: 'no',
      authenticated: 'yes',
    });
  });
});

describe('the argument', () => {
  it('needs no name if it is the only one', () => {
    const create = security.secure({ writeFields: LISTED }, (patch: unknown) => ran(patch));
    expect(security.runAs(theo, () => thrownBy(() => create({ role: 1 })).field)).toBe('role');
    expect(ran).not.toHaveBeenCalled();
  });

  it.each([(a: unknown, b: unknown) => [a, b], (...all: unknown[]) => all, () => 1])('is never guessed: %s', (fn) => {
    expect(() => security.secure({ writeFields: LISTED }, fn)).toThrow('unclear for which argument');
  });

  it("is not left to a default, which can't be checked", () => {
    const rules = { writeFields: LISTED, filterTarget: 'patch' };
    const update = security.secure(rules, (patch = { role: 'admin' }) => ran(patch));
    expect(() => security.runAs(theo, update)).toThrow("a default can't be checked");
    expect(ran).not.toHaveBeenCalled();
  });
});

describe('a denial', () => {
  it('is published with its field and no value, and `can` publishes nothing', () => {
    const events: unknown[] = [];
    for (const name of ['granted', 'denied']) security.on(name, (event: unknown) => events.push(event));
    write(LISTED, { name: 'secret', role: 'secret' });
    write(LISTED, { 'a\n<b>': 'secret' });
    const by = { layer: 'method', caller: 'theo' };
    expect(events).toEqual([
      { ...by, granted: true, target: 'update (name)', rule: 'permitAll' },
      { ...by, granted: false, target: 'update (role)', rule: "hasRole('supervisor')" },
      { ...by, granted: false, target: 'update (a??b?)', rule: null, reason: expect.stringContaining('not listed') },
    ]);
  });

  it('goes to the fallback', () => {
    const update = guard(LISTED, { fallback: (_: unknown, denial: AccessDeniedError) => denial.field });
    expect(security.runAs(theo, () => [update(1, { role: 1 }), update(1, { x: 1 })])).toEqual(['role', 'x']);
    expect(ran).not.toHaveBeenCalled();
  });

  it('names the field in a 403, and nothing under denyAs', async () => {
    const web = security.http({
      authentication: [fromRequest(() => theo, { ambient: false })],
      rules: [{ pattern: '/**', access: permitAll }],
    });
    const [open, hidden] = [guard(LISTED), guard(LISTED, { denyAs: 404 })];
    const app = express()
      .use(web, express.json())
      .patch('/open', (req, res) => void res.json(open(1, req.body)))
      .patch('/hidden', (req, res) => void res.json(hidden(1, req.body)))
      .use(web.errorHandler);
    const { body } = await request(app).patch('/open').send({ role: 'admin' }).expect(403);
    expect(body.detail).toBe('Access is denied to the field "role"');
    expect((await request(app).patch('/hidden').send({ role: 'admin' }).expect(404)).text).not.toContain('role');
    expect(JSON.stringify(security.runAs(theo, () => thrownBy(() => hidden(1, { role: 1 }))))).not.toContain('role');
    expect(ran).not.toHaveBeenCalled();
  });
});

describe.each([{ team: permitAll }, { '*': permitAll }])("Prisma's shorter nested writes, under %o", (fields) => {
  it.each([{ delete: true }, { disconnect: true }, { set: [] }, { set: [{ email: 'a' }] }, { set: { email: 'a' } }])(
    'refuses %j, unless it is listed',
    (team) => {
      const path = `team.${Object.keys(team)[0]}`;
      expect([write(fields, { team }), write({ [path]: permitAll }, { team })]).toEqual([path, true]);
    },
  );

  it.each([{ set: ['a'] }, { set: 'a' }, [], { delete: false }])('lets in the value %j', (team) => {
    expect(write(fields, { team })).toBe(true);
  });
});

it("lets in a JSON column's flags under its own `*`", () => {
  expect(write({ 'may.*': permitAll }, { may: { delete: true, set: [] } })).toBe(true);
});

it('names the field that no new sign-in would open', () => {
  expect(write({ email: 'signedInWithin(60)', role: boss }, { email: 'a', role: 'b' })).toBe('role');
});
