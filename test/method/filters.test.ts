import { Readable } from 'node:stream';
import { bankSecurity, cleo, sara, theo, tick } from '../support/users';

const level = jest.fn(() => 1);
const security = bankSecurity({
  functions: {
    later: async (_: unknown, value: unknown) => (await tick(), value),
    isBig: ({ filterObject }: any) => filterObject > 1,
  },
  services: { limits: { level, mine: (item: string) => item === security.current().name } },
});
const { secure, runAs } = security;
const filtered = (postFilter: unknown, value: unknown, async = false) =>
  runAs(
    theo,
    secure({ postFilter, async }, () => value),
  );

async function drain(iterable: AsyncIterable<unknown>) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

describe.each([
  ['at once', 'filterObject > 1', 'filterObject.value > 1', false],
  ['by a custom function', 'isBig', "filterObject.key != 'a'", false],
  ['by a predicate', ({ filterObject }: any) => filterObject > 1, '#root.filterObject.value > 1', false],
  ['with waiting', 'later(filterObject) > 1', 'later(filterObject.value) > 1', true],
])('a filter that answers %s', (_, rule, onEntries, async) => {
  it('keeps order, drops what is unknown, and leaves its input alone', async () => {
    expect(await filtered(rule, Object.freeze([3, 1, null, 2, 'x']), async)).toEqual([3, 2]);
    const set = new Set([3, 1, 2]);
    expect(await filtered(rule, set, async)).toEqual(new Set([3, 2]));
    const map = new Map(Object.entries({ a: 1, b: 2 }));
    expect(await filtered(onEntries, map, async)).toEqual(new Map([['b', 2]]));
    expect([set.size, map.size]).toEqual([3, 2]);
  });

  it('takes streams and async generators', async () => {
    async function* numbers() {
      yield* [3, 1, 2];
    }
    expect(await drain(await filtered(rule, Readable.from([3, 1, 2]), async))).toEqual([3, 2]);
    expect(await drain(runAs(theo, secure({ postFilter: rule }, numbers)))).toEqual([3, 2]);
  });
});

it('keeps only what is true', async () => {
  const items = [true, 1, 'true', {}, Promise.resolve(true), false];
  expect(filtered('filterObject', items)).toEqual([true]);
  expect(await filtered('later(filterObject)', items, true)).toEqual([true]);
  expect([...filtered('filterObject', items.values())]).toEqual([true]);
  expect(await drain(filtered('filterObject', Readable.from([true, 1])))).toEqual([true]);
});

it('hands a predicate no promise for an item, and keeps a stream a stream', () => {
  expect(filtered(({ filterObject }: any) => !filterObject.secret, [Promise.resolve({ secret: true }), {}])).toEqual([
    {},
  ]);
  expect(filtered('true', Readable.from([1]))).toBeInstanceOf(Readable);
});

it('reads a generator lazily, and closes it', () => {
  const log: unknown[] = [];
  function* numbers() {
    try {
      for (let n = 0; ; n++) yield (log.push(n), n);
    } finally {
      log.push('closed');
    }
  }
  const [first] = filtered('filterObject > 1', numbers());
  expect([first, log]).toEqual([2, [0, 1, 2, 'closed']]);
});

it('leaves an iterable readable twice', () => {
  const result = filtered('filterObject > 1', { [Symbol.iterator]: () => [1, 2].values() });
  expect([[...result], [...result]]).toEqual([[2], [2]]);
});

it('judges lazy items for the caller, whoever reads them', () => {
  for (const rule of ['filterObject == authentication.name', '@limits.mine(filterObject)']) {
    const names = filtered(rule, ['sara', 'theo'].values());
    expect(runAs(sara, () => [...names])).toEqual(['theo']);
  }
});

it("works out what doesn't depend on the item once a list, and again for the next caller", () => {
  const list = secure({ postFilter: "hasRole('teller') or filterObject > @limits.level()" }, () => [1, 2, 3]);
  expect([runAs(cleo, list), runAs(theo, list), runAs(cleo, list)]).toEqual([
    [2, 3],
    [1, 2, 3],
    [2, 3],
  ]);
  expect(level).toHaveBeenCalledTimes(2);
  expect(filtered('{1, 2}.?[#this + 0 == filterObject].size() == 1', [1, 2, 3])).toEqual([1, 2]);
});

it('gives a caller who may see all a copy, and the others what the rest of the rule keeps', () => {
  const items = [1, 2, 3];
  const list = secure({ postFilter: "hasRole('teller') or filterObject == 1 or filterObject == 3" }, () => items);
  expect([runAs(theo, list), runAs(cleo, list)]).toEqual([items, [1, 3]]);
  expect(runAs(theo, list)).not.toBe(items);
  expect(filtered("hasRole('teller') and filterObject == 1", items)).toEqual([1]);
  expect(filtered('hasRole(filterObject) or false', ['teller', 'supervisor'])).toEqual(['teller']);
});

it('asks about a thousand items at a time', async () => {
  let [running, most] = [0, 0];
  const slow = async ({ filterObject }: any) => (
    (most = Math.max(most, ++running)),
    await tick(),
    running--,
    filterObject % 1000 === 0
  );
  expect(await filtered(slow, [...Array(2500).keys()], true)).toEqual([0, 1000, 2000]);
  expect(most).toBe(1000);
});

it('returns nothing when a test fails or must wait', async () => {
  const flaky = ({ filterObject }: any) => {
    if (filterObject === 1) return Promise.reject(new Error('first'));
    throw new Error('second');
  };
  await expect(filtered(flaky, [1, 2], true)).rejects.toThrow('second');
  expect(() => filtered('later(true)', [1])).toThrow(/needs waiting/);
  expect(() => [...filtered('later(true)', [1].values())]).toThrow(/needs waiting/);
});

it.each([null, undefined])('passes %p through', (value) => {
  expect(filtered('false', value)).toBe(value);
  expect(secure({ preFilter: 'false' }, (list: unknown) => list)(value)).toBe(value);
});

it.each([{ items: [1], total: 1 }, 'text', 5, false, Buffer.from('x'), Object('text')])(
  'refuses %p, which is no collection',
  (value) => {
    expect(() => filtered('true', value)).toThrow('no collection');
  },
);

describe('a pre-filter', () => {
  const preFilter = 'filterObject > 1';
  const body = jest.fn();

  it('replaces the one collection, for the checks too', async () => {
    const input = [1, 2];
    const save = secure({ preFilter, preAuthorize: '#ids.size() == 1' }, (label: string, ids: number[]) => [
      label,
      ids,
    ]);
    expect([save('x', input), input]).toEqual([
      ['x', [2]],
      [1, 2],
    ]);
    expect(
      await runAs(theo, () => secure({ preFilter: `later(${preFilter})` }, async (ids: number[]) => ids)(input)),
    ).toEqual([2]);
  });

  it('takes filterTarget, and repeats', () => {
    const move = secure({ preFilter, filterTarget: 'to' }, (from: number[], to: number[]) => [from, to]);
    expect(move([1], [1, 2])).toEqual([[1], [2]]);
    expect(move([1], null)).toEqual([[1], null]);
    expect(secure({ preFilter: 'filterObject < 3', filterTarget: 'p1' }, move)([3], [1, 2, 3])).toEqual([[3], [2]]);
  });

  it.each([
    [{}, [[1], [2]], '2 collections'],
    [{}, [{ items: [1] }, null], '0 collections'],
    [{}, [], 'default'],
    [{ filterTarget: 'b' }, [[1]], 'default'],
    [{ filterTarget: 'a' }, [{ items: [1] }], 'no collection'],
  ])('with %j refuses the arguments %j', (options, args, message) => {
    expect(() => secure({ preFilter, ...options }, (a: unknown, b = [1]) => body(a, b))(...args)).toThrow(message);
    expect(body).not.toHaveBeenCalled();
  });

  it.each(['idz', 'inner', 'rest'])('stops start-up for the filterTarget %s', (filterTarget) => {
    expect(() =>
      secure({ preFilter, filterTarget }, (ids: unknown, { inner }: any, ...rest: unknown[]) => [ids, inner, rest]),
    ).toThrow('filterTarget');
  });
});
