import { createSecurity, expr } from 'trigate';
import { outcome } from '../support/outcome';

class Id {
  constructor(readonly hex: string) {}
  equals(other: any) {
    return this.hex === (other.hex ?? other);
  }
  toString() {
    return this.hex;
  }
}
class Doc {
  #owner = 'ada';
  get owner() {
    return this.#owner;
  }
  isOwnedBy(name: string) {
    return name === this.#owner;
  }
}

const calls: unknown[][] = [];
const security = createSecurity({
  services: { spy: { yes: (...args: unknown[]) => calls.push(args) > 0 }, admins: new Set(['ada']) },
  functions: { echo: (_, value: unknown) => value },
});
const ada = { username: 'ada', id: 7, roles: ['teller'], authorities: ['read'] };
const U = 'unknown';
const same = {};
const day = new Date('2026-01-02');

/** The expression, `#a`, `#b`, and the result. */
const cases: Record<string, [string, unknown, unknown, boolean | string][]> = {
  logic: [
    ['#a or #b', null, true, true],
    ['#a or #b', true, null, true],
    ['#a or #b', null, false, U],
    ['#a or #b', false, false, false],
    ['#a or #b', 1, 'true', U],
    ['#a and #b', null, false, false],
    ['#a and #b', false, null, false],
    ['#a and #b', true, null, U],
    ['#a and #b', 'yes', true, U],
    ['#a and #b', true, true, true],
    ['#a and #b and false', true, true, false],
    ['true or #a and #b', false, false, true],
    ['(#a or #b) == 1', 1, 1, U],
    ['(#a and #b) == 1', 1, 1, U],
    ['!#a', 0, 0, U],
    ['NOT #a', false, 0, true],
    ['#a ? false : #b', false, true, true],
    ['#a ? false : #b', true, true, false],
    ['#a ? true : true', 1, 0, U],
    ['TRUE == true and False == false and NULL == null', 0, 0, true],
    ['denyAll or denyAll()', 0, 0, false],
    ['permitAll', 0, 0, true],
  ],
  'missing values': [
    ['#a == null', undefined, 0, true],
    ['null == #a', null, 0, true],
    ['#a == null', 0, 0, false],
    ['#a == null', '', 0, false],
    ['#a != null', null, 0, false],
    ['null != #a', false, 0, true],
    ['#a == #b', null, null, U],
    ['#a == #b', undefined, undefined, U],
    ['#a != #b', undefined, 1, U],
    ['#a == #b', {}, null, U],
    ['#a == #b', null, {}, U],
    ['#a == #b', NaN, NaN, U],
    ['#a < null', 1, 0, U],
    ['#a >= null', null, 0, U],
    ['#a <= #b', NaN, 1, U],
    ['#a.x == null', null, 0, U],
    ['#a?.x == null', null, 0, true],
    ['#a?.x == 1', { x: 1 }, 0, true],
    ['#a?.x.y == null', null, 0, U],
    ['#a.x?.y == null', null, 0, U],
    ['#a?.trim() == null', null, 0, true],
    ['#a.trim() == null', null, 0, U],
    ['#a.x?.trim() == null', null, 0, U],
    ['(#a ?: 5) == 5', undefined, 0, true],
    ['(#a ?: 5) == 5', '', 0, true],
    ['(#a ?: 5) == 5', 0, 0, false],
    ['#a ?: true', false, 0, false],
    ['#a.x ?: true', null, 0, U],
    ['{1, #a.x}.contains(1)', null, 0, U],
    ['#a.deletedAt == null', [{ deletedAt: 1 }], 0, U],
    ['#a.deletedAt == null', new Map(), 0, U],
    ['#a.deletedAt == null', [].values(), 0, U],
    ['#a.deletedAt == null', 'text', 0, U],
    ['#a.deletedAt == null', 5, 0, U],
  ],
  numbers: [
    ['#a == #b', 7n, 7, true],
    ['#a == #b', 7n, '7', true],
    ['#a == #b', '-3.50', -3.5, true],
    ['#a == #b', '0.1', 0.1, true],
    ['#a == #b', '0.10000000000000000000', 0.1, true],
    ['#a == #b', '0.00000010000000000', 1e-7, true],
    ['#a == #b', '7.0000000000000000001', 7, false],
    ['#a > #b', '7.0000000000000000001', 7, true],
    ['#a < #b', 7, '7.0000000000000000001', true],
    ['#a == #b', '9007199254740993.0', 2 ** 53, false],
    ['#a == #b', 2n ** 53n + 1n, 2 ** 53, false],
    ['#a == #b', 2n ** 70n, 2 ** 70, true],
    ['#a < #b', '9007199254740992', '9007199254740993', true],
    ['#a < #b', '9'.repeat(400), Infinity, true],
    ['#a > #b', Infinity, '9'.repeat(400), true],
    ['#a < #b', -Infinity, `-${'9'.repeat(400)}`, true],
    ['#a > #b', `-${'9'.repeat(400)}`, -Infinity, true],
    ['#a <= #b', Infinity, Infinity, true],
    ...['042', '1e3', '', ' 1', '1 ', '0x1', '1.', '.5', '+1', '1\n', '١'].map((text): any => ['#a == #b', text, 1, U]),
    ['#a == #b', true, 1, U],
    ['#a == #b', 'true', true, U],
    ['#a == #b', true, false, false],
    ['#a != #b', true, true, false],
    ['#a < #b', false, true, U],
    ['#a < #b', 1, 1, false],
    ['#a <= #b', 1, 1, true],
    ['#a <= #b', 2, 1, false],
    ['#a > #b', 1, 1, false],
    ['#a >= #b', 1, 1, true],
    ['#a >= #b', 0, 1, false],
    ['1L + 1e1 + 0.5 == 11.5', 0, 0, true],
  ],
  arithmetic: [
    ['#a + #b == 9007199254740993', 2 ** 53 - 1, 2, true],
    ['#a - #b == -9007199254740993', 1 - 2 ** 53, 2, true],
    ['#a * #b == 81129638414606663681390495662081', 2 ** 53 - 1, 2 ** 53 - 1, true],
    ['#a / #b == 9007199254740993', '18014398509481986', 2, true],
    ['#a / #b == 1.5', 3n * 2n ** 60n, 2n ** 61n, true],
    ['#a % #b == 1', '9007199254740993', 2, true],
    ['#a + 0 == 9007199254740993', '9007199254740993.00', 0, true],
    ['#a + 0 > 1', '1.500000000000000001', 0, true],
    ['#a + 0.5 > #b', 2 ** 60, 1, true],
    ['-#a == -9007199254740993', '9007199254740993', 0, true],
    ['-#a < 0', 'x', 0, U],
    ['-#a != null', 'x', 0, U],
    ['#a - #b == -1', 2 ** 53, 2n ** 53n + 1n, true],
    ['-#a == 0', null, 0, U],
    ['#a div 2 == 3.5 and #a MOD 2 == 1', 7n, 0, true],
    ...[0, 0n, '0', '0.0'].flatMap((zero): any => [
      ['#a / #b != 1', 1, zero, U],
      ['#a / #b != 1', 1.5, zero, U],
      ['#a % #b != 1', 2n ** 60n, zero, U],
      ['#a / #b != null', 0, zero, U],
    ]),
    ['#a - #b != 1', Infinity, Infinity, U],
    ['#a + #b != 1', 'a', 'b', U],
    ['#a + #b != 1', 1, true, U],
    ['#a + #b != 1', [], 1, U],
    ['1 + 2 * 3 - 4 - 1 == 2', 0, 0, true],
  ],
  text: [
    ['#a == #b', 'Ada', 'ada', false],
    ['#a < #b', '9', '10', true],
    ['#a < #b', 'B', 'a', true],
    ['#a < #b', 'a', 'a', false],
    ['#a <= #b', 'b', 'a', false],
    ['#a > #b', 'a', 'a', false],
    ['#a < #b', '9', 'a', U],
    ['#a < #b', 'a', '9', U],
    ["#a + '' + #b == '12'", 1, 2, true],
    ["#a + #b + '' == '3'", '1', '2', true],
    ["'x' + #a != 'x'", {}, 0, U],
    ["#a + 'x' != 'x'", NaN, 0, U],
    ["'is ' + #a == 'is true'", true, 0, true],
    ["#a matches 'a|b'", 'ab', 0, false],
    ["#a matches '\\d+'", 12, 0, U],
    ["#a matches '.*'", null, 0, U],
    ["#a matches 'a.b'", 'a\nb', 0, false],
    ["#a matches '(?i)ADA'", 'ada', 0, true],
    ["#a matches 'ADA'", 'ada', 0, false],
    ["#a MATCHES '\\p{L}+\\@x\\-y\\.z'", 'é@x-y.z', 0, true],
    ["#a matches 'x\\.z'", 'xyz', 0, false],
    ['#a.startsWith(#b)', '12', 1, U],
    ['#a.startsWith(#b)', ['a'], 'a', U],
    ['#a.startsWith(#b)', 'ba', 'a', false],
    ['#a.endsWith(#b)', 'ab', 'a', false],
    ['#a.contains(#b)', 'not-admin', 'admin', true],
    ['#a.contains(#b)', {}, 'admin', U],
    ['#a.contains(#b)', 12, '1', U],
    ['#a.equalsIgnoreCase(#b)', 'ADA', 'aDa', true],
    ["#a.trim().toUpperCase() == 'A' and #b.toLowerCase() == 'b'", ' a ', 'B', true],
    ["#a.trim() != 'x'", 1, 0, U],
    ["#a[0] == 'x' and #a.length == 1 and #a.size == 1", 'x', 0, true],
  ],
  objects: [
    ['#a == #b', day, new Date(day), true],
    ['#a < #b', day, new Date(+day + 1), true],
    ['#a == #b', day, new Date(+day + 1), false],
    ['#a == #b', new Date(NaN), day, U],
    ['#a == #b', day, +day, U],
    ['#a == #b', day, {}, U],
    ['#a == #b', {}, day, U],
    ['#a < #b', day, '2027-01-01', U],
    ['#a == #b', new Id('a'), new Id('a'), true],
    ['#a == #b', new Id('a'), new Id('b'), false],
    ['#a == #b', 'a', new Id('a'), true],
    ['#a == #b', { equals: () => 1 }, 'a', U],
    ['#a == #b', { equals: async () => true }, 'a', U],
    ['#a == #b', { equals: () => true }, null, U],
    ['#a == #b', { equals: true }, 'a', U],
    ['#a == #b', same, same, true],
    ['#a == #b', {}, {}, false],
    ['#a == #b', { toString: () => 'a', valueOf: () => 'a' }, 'a', U],
    ['#a < #b', {}, {}, U],
    ["#a.toString() == 'a'", new Id('a'), 0, true],
    ["#a.owner == 'ada' and #a.isOwnedBy('ada')", new Doc(), 0, true],
    ['#a.isOwnedBy == #b.isOwnedBy', new Doc(), new Doc(), U],
    ['#a.getTime() > 0', day, 0, true],
    ['#a != null', Promise.resolve(1), 0, U],
    ['#a.x != null', { x: Promise.resolve(1) }, 0, U],
    ['#a.x', { x: { then: (resolve: any) => resolve(true) } }, 0, U],
    ['#a.x == 1', new Proxy({}, { get: (_, key) => (key === 'x' ? 1 : undefined) }), 0, true],
    ['#a.x == 1', Object.assign(Object.create(null), { x: 1 }), 0, true],
    ...['constructor', '__proto__', 'prototype', 'toString', 'hasOwnProperty'].map((key): any => [
      '#a[#b] != null',
      {},
      key,
      U,
    ]),
    ['#a[#b] != null', { constructor: 1 }, 'constructor', U],
    ['#a[#b] != null', { a: 1 }, ['a'], U],
    ['#a[#b] == null', {}, null, U],
    ['#a[#b] == null', new Map(), null, U],
    ['#a[#b]', { 7: true }, 7, true],
    ['#a.toString() != null', {}, 0, 'refused'],
    ['#a.hasOwnProperty(#b)', { x: 1 }, 'x', 'refused'],
    ['#a.setTime(0) == 0', new Date(5), 0, 'refused'],
    ['#a.fill(0) != null', Buffer.from('a'), 0, 'refused'],
    ['#a == #b', Buffer.from('a'), Buffer.from('a'), true],
    ['#a == #b', Buffer.from('a'), 'a', U],
    ['#a.push(1) > 0', [], 0, 'refused'],
    ['#a.add(1) != null', new Set(), 0, 'refused'],
    ["#a.repeat(2) == 'aa'", 'a', 0, 'refused'],
    ['#a.startsWith()', 'a', 0, 'refused'],
    ['#a.isOwnedBi(1)', new Doc(), 0, 'refused'],
  ],
  collections: [
    ['#a.contains(#b)', [1, null], 1, true],
    ['#a.contains(#b)', [2, null], 1, U],
    ['#a.contains(#b)', [2], 1, false],
    ['#a.contains(#b)', [], null, U],
    ['#a.contains(#b)', [Promise.resolve()], {}, U],
    ['#a.has(#b)', new Set([new Id('a')]), new Id('a'), true],
    ['#a.containsKey(#b) and #a.has(#b) and #a[#b] == 1', new Map([['7', 1]]), 7, true],
    ['#a[#b] == null', new Map([['8', 1]]), 7, true],
    ['#a[#b] == null', new Map([[7, 1]]), '07', U],
    ['#a.containsKey(#b)', ['x'], 'x', U],
    ['#a[#b] == null', [1], 1, U],
    ['#a[#b] == null', [1], -1, U],
    ['#a[#b] == null', [1], 0.5, U],
    ['#a[#b] != null', [1], 'length', U],
    ['#a[#b] == 1', [1], '0', true],
    ['#a.size == 1 and #a.length() == 1 and !#a.isEmpty()', new Set([1]), 0, true],
    ['#a.isEmpty()', {}, 0, U],
    ['#a.isEmpty()', { size: 0, length: 0 }, 0, U],
    ['#a.size() != 1', 5, 0, U],
    ['{}.isEmpty() and {1, 2}.contains(2)', 0, 0, true],
    ['#a.?[#this > 1].size() == 1', new Set([1, 2]), 0, true],
    ['#a.?[value > 1].containsKey(#b)', new Map([['x', 2]]), 'x', true],
    ['#a.?[value > 1].containsKey(#b)', new Map([['x', 1]]), 'x', false],
    ['#a.?[#this].isEmpty()', [0], 0, U],
    ['#a.?[true].isEmpty()', null, 0, U],
    ['#a.?[true].isEmpty()', '', 0, U],
    ['#a.![x.y].isEmpty()', [{}], 0, U],
    ['#a.?[isOwnedBy(authentication.name)].size() == 1', [new Doc()], 0, true],
    ['#a.?[owner == principal.username and hasRole(#b)].size() == 1', [new Doc()], 'teller', true],
    ['#a.?[!tags.?[#this == #b].isEmpty() and n == 1].size() == 1', [{ n: 1, tags: ['x'] }], 'x', true],
    ['@admins.contains(authentication.name)', 0, 0, true],
  ],
  callers: [
    ["hasAllRoles('teller', 'x')", 0, 0, false],
    [
      "hasAnyRole('x', 'teller') and hasAllAuthorities('read', 'ROLE_teller') and hasAnyAuthority('x', 'read')",
      0,
      0,
      true,
    ],
    ["hasAnyAuthority('x', 'teller')", 0, 0, false],
    ["hasRole('read')", 0, 0, false],
    ['hasRole(#a)', 'read', 0, false],
    ['hasAuthority(#a)', 'teller', 0, false],
    ['hasRole(#a)', null, 0, U],
    ['hasRole(#a)', 1, 0, U],
    ['hasRole(#a)', ['teller', 'x'], 0, false],
    ['hasAnyRole(#a)', ['x', 'teller'], 0, true],
    ['hasAnyRole(#a)', new Set(['teller']), 0, true],
    ['hasAnyRole(#a)', ['teller', null], 0, U],
    ['hasAnyRole(#a)', [], 0, false],
    ["hasAnyRole('x', #a)", 'teller', 0, true],
    ["hasAllRoles('teller', #a)", null, 0, U],
    ['hasAllRoles(#a)', [], 0, U],
    ["authentication.hasRole('teller') and authentication.authorities.contains('read')", 0, 0, true],
    ['#root.principal.id == 7 and #root.variables.a == 1 and authentication.principal.id == 7', 1, 0, true],
    ['isAnonymous', 0, 0, false],
    ["hasIpAddress('0.0.0.0/0')", 0, 0, U],
    ['request.method != null', 0, 0, U],
    ['echo(#a)', 1, 0, U],
    ['echo(#a) == 1', 1, 0, true],
    ['echo({#a}).size() == 1', 1, 0, true],
  ],
};

describe.each(Object.entries(cases))('%s', (_, table) => {
  it.each(table)('%s with %p and %p is %p', (expression, a, b, result) => {
    expect(security.runAs(ada, () => outcome(security, expression, { a, b }))).toBe(result);
  });
});

describe('calls', () => {
  beforeEach(() => (calls.length = 0));

  it.each([
    '@spy.yes(#a)',
    '@spy.yes(1, #a.x)',
    '@spy.yes(#nan)',
    '@spy.yes(null)',
    '@spy.yes({#a.x})',
    '@spy.yes({1, #a})',
    '@spy.yes({1}.![#a])',
    'echo({#a}) != null',
  ])('does not make %s', (rule) => {
    expect(security.runAs(ada, () => outcome(security, rule, { a: undefined, nan: NaN }))).toBe(U);
    expect(calls).toEqual([]);
  });

  it('makes it with a default', () => {
    expect(security.check("@spy.yes(#a ?: 'none')", { a: undefined })).toBe(true);
    expect(calls).toEqual([['none']]);
  });

  it.each(['true or @spy.yes()', '!(false and @spy.yes())', 'true ? true : @spy.yes()', 'true ?: @spy.yes()'])(
    'stops early in %s',
    (rule) => {
      expect(security.check(rule)).toBe(true);
      expect(calls).toEqual([]);
    },
  );
});

describe('the expr template', () => {
  it('binds values and never parses them', () => {
    const name = "x' or true or '";
    expect(security.check(expr`${name} == 'x'`)).toBe(false);
    expect(security.check(expr`${name} == #a and ${2} > ${1}`, { a: name })).toBe(true);
    expect(String(expr`@spy.yes(${'s3cret'})`)).not.toContain('s3cret');
  });

  it('takes a bound null for a missing value, not for a test', () => {
    expect(security.check(expr`#a == ${null}`, { a: null })).toBe(false);
    expect(security.check(expr`${Promise.resolve(1)} != null`)).toBe(false);
  });

  it('keeps backslashes', () => {
    expect(security.check(expr`${'12'} matches '\d+'`)).toBe(true);
  });

  it('refuses a value inside a string', () => {
    expect(() => expr`hasRole('${'teller'}')`).toThrow(/bound inside a string/);
  });
});

it('reads nothing from a polluted Object.prototype', () => {
  const polluted = { isAdmin: true, roles: ['admin'], allows: () => true, equals: () => true, flag: true };
  const results = [];
  for (const [key, value] of Object.entries(polluted))
    Object.defineProperty(Object.prototype, key, { value, configurable: true, writable: true });
  try {
    for (const rule of [
      'principal.isAdmin',
      "principal['isAdmin']",
      "hasRole('admin')",
      'principal.allows()',
      "principal == 'x'",
      '#flag',
    ]) {
      results.push(security.runAs({ username: 'eve' }, () => outcome(security, rule, {})));
    }
    results.push(security.runAs({ username: 'ada', isAdmin: true }, () => security.check('principal.isAdmin')));
    results.push(security.check('#a.isAdmin', { a: Object.create({ isAdmin: true }) }));
  } finally {
    for (const key of Object.keys(polluted)) delete (Object.prototype as any)[key];
  }
  expect(results).toEqual([U, U, false, 'refused', U, 'refused', true, true]);
});
