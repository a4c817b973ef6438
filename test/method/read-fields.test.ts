import { Readable } from 'node:stream';
import { ConfigurationError, denyAll, hasRole, permitAll } from 'trigate';
import { captureWarnings, thrownBy } from '../support/outcome';
import { bankSecurity, cleo, sara, theo, tick } from '../support/users';

const warnings = captureWarnings();
const boss = hasRole('supervisor');
const OWN = 'filterObject.id == principal.id';
const FIELDS = { name: permitAll, salary: `hasRole('supervisor') or ${OWN}` };
const staff = () => [
  { id: 2, name: 'Theo', salary: 20, hash: 'x' },
  { id: 3, name: 'Cleo', salary: 30, hash: 'y' },
];
const SEEN_BY_THEO = [{ name: 'Theo', salary: 20 }, { name: 'Cleo' }];

let security: any;
beforeEach(() => {
  security = bankSecurity({ functions: { later: async (_: unknown, value: unknown) => (await tick(), value) } });
});
const read = (readFields: object, result: unknown, user: object | null = theo, more = {}) =>
  security.runAs(
    user,
    security.secure({ readFields, ...more }, function find() {
      return result;
    }),
  );

async function drain(iterable: AsyncIterable<unknown>) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

describe('readFields', () => {
  it('keeps the listed fields whose rule grants for the item, and leaves its input alone', () => {
    const rows = Object.freeze(staff().map((row) => Object.freeze(row)));
    expect(read(FIELDS, rows)).toStrictEqual(SEEN_BY_THEO);
    expect(read(FIELDS, rows[1], sara)).toStrictEqual({ name: 'Cleo', salary: 30 });
    expect(read(FIELDS, rows[1], null)).toStrictEqual({ name: 'Cleo' });
    expect(rows).toEqual(staff());
  });

  it('hides a field whose rule is unknown, or gives anything but true', () => {
    const fields = { name: 'filterObject.missing > 1', salary: () => 1, id: permitAll };
    expect(read(fields, staff()[0])).toStrictEqual({ id: 2 });
  });

  it('needs a caller if a rule does', () => {
    const find = security.secure({ readFields: FIELDS }, staff);
    expect(thrownBy(find).code).toBe('ERR_NO_SECURITY_CONTEXT');
  });

  it('passes null and undefined on', () => {
    expect([read(FIELDS, null), read(FIELDS, undefined), read(FIELDS, [null])]).toEqual([null, undefined, [null]]);
  });

  it('takes Sets, Maps, generators and streams, as the caller who asked', async () => {
    expect(read(FIELDS, new Set(staff()))).toEqual(new Set(SEEN_BY_THEO));
    expect([...read(FIELDS, new Map(staff().entries()))]).toEqual([...SEEN_BY_THEO.entries()]);
    const lazy = read(FIELDS, staff().values());
    expect(security.runAs(sara, () => [...lazy])).toEqual(SEEN_BY_THEO);
    expect(await drain(read({ ...FIELDS, salary: `later(${OWN})` }, Readable.from(staff())))).toEqual(SEEN_BY_THEO);
    const stream = security.secure({ readFields: FIELDS }, async function* () {
      yield* staff();
    });
    expect(await drain(security.runAs(theo, stream))).toEqual(SEEN_BY_THEO);
  });

  it('waits for a result, a lazy query and a rule', async () => {
    const fields = { name: permitAll, salary: `later(${OWN})` };
    expect(await read(fields, Promise.resolve(staff()))).toEqual(SEEN_BY_THEO);
    expect(await read(fields, { then: (resolve: any) => resolve(staff()) })).toEqual(SEEN_BY_THEO);
    expect(await read(fields, staff(), theo, { async: true })).toEqual(SEEN_BY_THEO);
    expect(() => read(fields, staff())).toThrow(ConfigurationError);
  });

  it('asks a rule that fields share once for each item', () => {
    const shared = jest.fn(() => true);
    expect(read({ name: shared, salary: shared }, staff())).toHaveLength(2);
    expect(shared).toHaveBeenCalledTimes(2);
  });

  it.each([
    ['text', JSON.stringify(staff()), 'a string, which has no fields'],
    ['bytes', Buffer.from('x'), 'a single value'],
    ['a Map of fields', new Map([['salary', 1]]), 'a number, which has no fields'],
    ['[rows, count]', [staff(), 2], 'a list inside a list'],
    ['promises in a list', [Promise.resolve(staff()[0])], 'a promise in a list'],
    ['an unrun query', { execute() {}, compile() {} }, 'has not been run'],
  ])('is a configuration error for %s', (_, result, message) => {
    const error = thrownBy(() => read({ '*': permitAll }, result));
    expect([error.code, error.message]).toEqual(['ERR_SECURITY_CONFIG', expect.stringContaining(message)]);
  });

  it('runs last, so the other rules see whole items, and on a fallback too', () => {
    const around = { postFilter: "filterObject.hash == 'y'", postAuthorize: "returnObject[0].hash == 'y'" };
    expect(read(FIELDS, staff(), theo, around)).toEqual([{ name: 'Cleo' }]);
    const fallback = ({ returnObject }: any) => returnObject;
    expect(read(FIELDS, staff(), theo, { postAuthorize: denyAll, fallback })).toEqual(SEEN_BY_THEO);
    expect(read(FIELDS, [], theo, { preAuthorize: denyAll, fallback: staff })).toEqual(SEEN_BY_THEO);
  });

  it('shows only what all its lists show, each of which sees the whole item', () => {
    const inner = security.secure({ readFields: { name: permitAll, salary: OWN } }, staff);
    const outer = security.secure({ readFields: { salary: "filterObject.hash == 'x'", hash: permitAll } }, inner);
    expect(security.runAs(theo, outer)).toEqual([{ salary: 20 }, {}]);
  });

  it('is not asked by `can`, and publishes no denial', () => {
    const denied = jest.fn();
    security.on('denied', denied);
    const find = security.secure({ readFields: { name: denyAll } }, staff);
    expect(security.runAs(cleo, () => [security.can(find), find()])).toEqual([true, [{}, {}]]);
    expect(denied).not.toHaveBeenCalled();
  });
});

describe('parts of a field', () => {
  const row = { name: 'Cleo', address: { city: 'Oslo', zip: '0150', door: 7 } };

  it.each([
    [{ address: permitAll }, { address: row.address }],
    [{ 'address.city': permitAll }, { address: { city: 'Oslo' } }],
    [{ 'address.zip': boss }, {}],
    [{ 'address.*': permitAll, 'address.zip': boss }, { address: { city: 'Oslo', door: 7 } }],
    [{ address: permitAll, 'address.city': permitAll, 'address.zip': boss }, { address: { city: 'Oslo' } }],
    [{ address: boss, 'address.city': permitAll }, {}],
    [{ 'address.*': boss, 'address.city': permitAll }, { address: { city: 'Oslo' } }],
    [{ '*': permitAll, 'address.zip': boss }, { name: 'Cleo' }],
    [
      { '*': permitAll, 'address.city': permitAll },
      { name: 'Cleo', address: { city: 'Oslo' } },
    ],
  ])('are an allow-list of their own (%#)', (fields, expected) => {
    expect(read(fields, row)).toStrictEqual(expected);
  });

  it('apply to each item of a list, and to a page', () => {
    const page = { items: staff(), total: 2, query: 'secret' };
    expect(read({ 'items.name': permitAll, total: permitAll }, page)).toEqual({
      items: [{ name: 'Theo' }, { name: 'Cleo' }],
      total: 2,
    });
    expect(read({ 'a.x': permitAll }, { a: [[{ x: 1, y: 2 }], null, new Set([{ x: 3, y: 4 }])] })).toEqual({
      a: [[{ x: 1 }], null, new Set([{ x: 3 }])],
    });
  });

  it('keep a null, and hide a single value, which may be the whole as text', () => {
    const rows = [{ address: null }, { address: JSON.stringify(row.address) }, { address: ['text'] }];
    expect(read({ 'address.city': permitAll }, rows)).toEqual([{ address: null }, {}, {}]);
    expect(warnings).toEqual([expect.stringContaining('it is a single value')]);
  });
});

describe('a value that is shown whole', () => {
  it('is copied, but for dates, bytes and objects that print as one value', () => {
    const kept = { at: new Date(), bytes: Buffer.from('x'), url: new URL('https://example.com') };
    const data = { tags: ['a'], byName: new Map([['a', { n: 1 }]]), set: new Set([1]), none: null };
    const copy = read({ '*': permitAll }, { ...kept, data });
    expect(copy).toEqual({ ...kept, data });
    for (const [name, value] of Object.entries(kept)) expect(copy[name]).toBe(value);
    expect(copy.data.tags).not.toBe(data.tags);
  });

  class Entity {
    hash = 'x';
  }
  it.each([
    ['with an id', { id: 1, hash: 'x' }],
    ['with an _id', { _id: 1, hash: 'x' }],
    ['in a list', [{ id: 1, hash: 'x' }]],
    ['behind a join row', [{ since: 1, user: { id: 1, hash: 'x' } }]],
    ['in a Map', new Map([['a', { id: 1, hash: 'x' }]])],
    ['of a class', new Entity()],
    ['that poses as a value', Object.assign(new Entity(), { _bsontype: 'Decimal128' })],
  ])('is hidden if it is a row %s, and the log says so once', (_, manager) => {
    expect(read({ manager: permitAll }, [{ manager }, { manager }])).toEqual([{}, {}]);
    expect(warnings).toEqual([expect.stringMatching(/find hides "manager.*List the parts/)]);
    expect(read({ '*': permitAll }, { manager })).toEqual({});
  });

  it("may be a row under 'manager.*'", () => {
    expect(read({ 'manager.*': permitAll, salary: boss }, { manager: staff()[1] })).toEqual({
      manager: { id: 3, name: 'Cleo', hash: 'y' },
    });
  });

  it('is hidden if it holds itself', () => {
    const loop: any = {};
    loop.next = [loop];
    expect(read({ loop: permitAll }, { loop })).toEqual({});
    expect(warnings).toEqual([expect.stringContaining('holds itself')]);
  });
});

describe("'*'", () => {
  const fields = { '*': permitAll, salary: boss, ownerId: boss };

  it('stands for no name that is like a restricted one, at any depth', () => {
    const row = { a: 1, SALARY: 1, 'manager.salary': 1, owner_id: 1, owner: 1, _previous: { a: 1, salary: 1 } };
    expect(read(fields, { ...row, byName: new Map([['salary', 1]]) })).toEqual({
      a: 1,
      _previous: { a: 1 },
      byName: new Map(),
    });
    expect(warnings).toEqual([expect.stringContaining('"SALARY"')]);
  });

  it('shows no more than toJSON does, while a listed field is read from the item', () => {
    class User {
      name = 'Cleo';
      hash = 'y';
      get initial() {
        return this.name[0];
      }
      toJSON() {
        return { name: this.name };
      }
    }
    expect(read({ '*': permitAll, initial: permitAll }, new User())).toStrictEqual({ name: 'Cleo', initial: 'C' });
  });

  it('copies no function, symbol, prototype, or inherited or hidden field', () => {
    const row = Object.assign(Object.create({ inherited: 1 }), { a: 1, [Symbol('s')]: 1, reveal: () => 1 });
    Object.defineProperty(row, 'hidden', { value: 1 });
    expect(Reflect.ownKeys(read(fields, row))).toEqual(['a']);
    const parsed = read(fields, JSON.parse('{"__proto__":{"x":1},"constructor":1,"a":{"__proto__":{"x":1}}}'));
    expect([JSON.stringify(parsed), parsed.x, parsed.a.x]).toEqual(['{"a":{}}', undefined, undefined]);
  });

  it("lets no toJSON bring a field back, the item's or a part's", () => {
    const row = { salary: 1, toJSON: () => ({ salary: 1, a: { toJSON: () => ({ salary: 1, b: 2 }) } }) };
    expect(JSON.stringify(read({ ...fields, toJSON: permitAll }, row))).toBe('{"a":{"b":2}}');
  });
});

describe.each(['readFields', 'writeFields'])('a mistake in %s stops start-up', (phase) => {
  it.each([
    [undefined, 'needs a rule, not undefined'],
    [['name'], 'takes a plain object'],
    [permitAll, 'takes a plain object'],
    [{}, 'lists no field'],
    [{ name: true }, `"name" in \`${phase}\` needs a rule`],
    [{ name: undefined }, 'needs a rule'],
    [{ name: "hasRole('tellr')" }, 'tellr'],
    [{ name: 'returnObject.a' }, `(${phase} name) has no \`returnObject\``],
    [{ name: '#other == 1' }, 'no parameter'],
    [{ 'a..b': permitAll }, 'a dot between'],
    [{ '*.id': permitAll }, 'alone and last'],
    [{ 'pass*': permitAll }, 'alone and last'],
    [{ 'lines.0.price': permitAll }, 'leave the position out'],
    [{ 'lines[].price': permitAll }, 'leave the position out'],
    [{ ['__proto__']: permitAll }, 'never a field'],
    [{ [Symbol('a')]: permitAll }, 'a symbol'],
  ])('and names its cause (%#)', (fields, message) => {
    const error = thrownBy(() => security.secure({ [phase]: fields }, (patch: unknown) => patch));
    expect([error.code, error.message]).toEqual(['ERR_SECURITY_CONFIG', expect.stringContaining(message)]);
  });
});

it('is not changed by a later change to its list', () => {
  const readFields: any = { name: permitAll };
  const find = security.secure({ readFields }, staff);
  readFields.hash = permitAll;
  expect(security.secure({ preAuthorize: permitAll }, find)()[0]).toEqual({ name: 'Theo' });
});

describe('a relation in flat columns', () => {
  const row = { title: 'Hi', 'author.id': 1, 'author.name': 'Ada', 'author.hash': 'x', 'author.team.name': 'A' };

  it.each([
    [{ '*': permitAll }, { title: 'Hi' }],
    [{ '*': permitAll, author: permitAll }, { title: 'Hi' }],
    [
      { '*': permitAll, 'author.name': permitAll },
      { title: 'Hi', 'author.name': 'Ada' },
    ],
    [{ 'author.name': boss, 'author.team.name': permitAll }, { 'author.team.name': 'A' }],
    [{ author: boss, 'author.name': permitAll }, {}],
    [
      { 'author.*': permitAll, 'author.hash': denyAll, 'author.team': denyAll },
      { 'author.id': 1, 'author.name': 'Ada' },
    ],
  ])('under %o shows %j', (fields, expected) => {
    expect(read(fields, row)).toEqual(expected);
  });

  it('counts as a row inside a page', () => {
    expect(read({ '*': permitAll }, { count: 1, rows: [row] })).toEqual({ count: 1 });
  });
});

it('hides a value that is nested too deeply, and says so', () => {
  const deep = Array.from({ length: 20_000 }).reduce((inner) => ({ inner }), {});
  expect(read({ deep: permitAll, name: permitAll }, { deep, name: 'Ada' })).toEqual({ name: 'Ada' });
  expect(warnings).toEqual([expect.stringContaining('nested too deeply')]);
});

it("says what to list for a page, when the list is its rows'", () => {
  expect(read(FIELDS, { count: 2, rows: staff() })).toEqual({});
  expect(warnings).toEqual([expect.stringContaining('{ rows, count }')]);
});
