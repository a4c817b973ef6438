import Decimal from 'decimal.js';
import fc from 'fast-check';
import { createSecurity } from 'trigate';
import { propertyTimeout, runs } from '../support/property';
import { evaluate } from './reference';

const security = createSecurity();

class ObjectId {
  _bsontype = 'ObjectId';
  constructor(readonly hex: string) {}
  toHexString = () => this.hex;
  equals = (other: any) => (other instanceof ObjectId ? other.hex : String(other).toLowerCase()) === this.hex;
}

const KINDS: unknown[][] = [
  ['a', 'b', 'A', '', '07', 'true', 'ab'],
  ['7', '7.0', '8', '-0', '0.1', '9007199254740993', '9007199254740992'],
  [7, 8, 9, 0, -0, 0.1, 2 ** 53, Infinity],
  [7n, 10n, 9007199254740993n],
  [true],
  [false],
  [null, undefined, NaN, () => 7],
];
const OBJECTS = [
  [new ObjectId('ab'), new ObjectId('ab'), new ObjectId('cd')],
  [new Decimal(7), new Date(7), { id: 7 }],
];

/** Long enough for an index, and mostly of few kinds, since one missing item makes every miss unknown. */
const listsOf = (kinds: unknown[][]) =>
  fc
    .subarray(kinds, { minLength: 1, maxLength: Math.min(3, kinds.length) })
    .chain((some) => fc.subarray(some.flat(), { minLength: 1 }))
    .map((pool) => Array.from({ length: 20 }, (_, at) => pool[at % pool.length]));

function filtered(list: unknown, wanted: unknown[]) {
  const items = wanted.map((value, id) => ({ id, value }));
  return ['', 'not '].map((not) => {
    const rules = { postFilter: `${not}#list.contains(filterObject.value)`, params: ['list'] };
    return security
      .secure(
        rules,
        (_: unknown) => items,
      )(list)
      .map(({ id }) => id);
  });
}

const indexesOf = (answers: unknown[]) =>
  [true, false].map((wanted) => answers.flatMap((answer, at) => (answer === wanted ? at : [])));

it(
  'filters by a long list as the reference does',
  () => {
    const wanted = [...KINDS, ...KINDS].flat();
    const property = fc.property(listsOf(KINDS), (list) => {
      const world = (b: unknown) => ({
        values: { '#a': list, '#b': b },
        authorities: [],
        strictFields: false,
        inFilter: true,
      });
      const answers = wanted.map((b) => evaluate(['contains', ['name', '#a'], ['name', '#b']], world(b)));
      expect(filtered(list, wanted)).toEqual(indexesOf(answers));
    });
    fc.assert(property, runs(500));
  },
  propertyTimeout,
);

it(
  'filters by a long list, Set or Map with objects as single checks do',
  () => {
    const wanted = [...KINDS, ...OBJECTS, [new ObjectId('ef'), 'AB']].flat();
    const more = Array.from({ length: 16 }, (_, at) => `other${at}`);
    const form = fc.constantFrom<(list: unknown[]) => unknown>(
      (list) => list,
      (list) => new Set([...list, ...more]),
      (list) => new Map([...list, ...more].map((key) => [key, 7])),
    );
    const property = fc.property(fc.oneof(listsOf(OBJECTS), listsOf([...KINDS, ...OBJECTS])), form, (items, toForm) => {
      const list = toForm(items);
      const ask = (not: string, value: unknown) => security.check(`${not}#list.contains(#value)`, { list, value });
      expect(filtered(list, wanted)).toEqual(
        indexesOf(wanted.map((value) => ask('', value) || (ask('not ', value) ? false : null))),
      );
    });
    fc.assert(property, runs(500));
  },
  propertyTimeout,
);

describe('a list that counts its readers', () => {
  const docs = Array.from({ length: 100 }, (_, team) => ({ team }));
  function counted() {
    const teams = Object.assign(
      Array.from({ length: 20 }, (_, at) => at),
      { reads: 0 },
    );
    teams[Symbol.iterator] = () => (teams.reads++, teams.values());
    return teams;
  }

  it('is read a few times in a filter, and again for the next call', () => {
    const teams = counted();
    const list = security.secure({ postFilter: 'principal.teams.contains(filterObject.team)' }, () => docs);
    security.runAs({ id: 1, teams }, () => {
      expect([list().length, teams.reads]).toEqual([20, 5]);
      teams[19] = 0;
      expect(list()).toHaveLength(19);
    });
  });

  it('is read a few times in a selection', () => {
    const teams = counted();
    expect(security.check('#docs.?[#teams.contains(team)].size() == 20', { docs, teams })).toBe(true);
    expect(teams.reads).toBe(5);
  });
});

it('finds keys in a long Map, and none in a long list', () => {
  const rows = Array.from({ length: 40 }, (_, id) => ({ id }));
  const keys = Array.from({ length: 20 }, (_, at) => at * 2);
  const list = security.secure(
    { postFilter: '#all.containsKey(filterObject.id)', params: ['all'] },
    (_: unknown) => rows,
  );
  expect([list(new Map(keys.map((key) => [key, 1]))).map(({ id }) => id), list(keys)]).toEqual([keys, []]);
});
