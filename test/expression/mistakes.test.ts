import { allOf, ConfigurationError, not, permitAll } from 'trigate';
import { BoundedCache } from '../../src/support/bounded-cache';
import * as parser from '../../src/expression/parse';
import { thrownBy } from '../support/outcome';
import { bankSecurity, theo } from '../support/users';

const security = bankSecurity({ services: { orders: { owns: () => true } } });
const check = (rule: any, variables = { account: {} }) => security.runAs(theo, () => security.check(rule, variables));

it('shows the place, a caret and a suggestion', () => {
  function post(account: unknown) {
    return account;
  }
  expect(
    thrownBy(() => security.secure({ preAuthorize: "hasRole('teller') and #acount.balance > 0" }, post)).message,
  ).toMatch(
    [
      'post has no parameter `acount`',
      "  hasRole('teller') and #acount.balance > 0",
      '                        ^^^^^^^',
      '  Did you mean `#account`?',
    ].join('\n'),
  );
});

/** The rule, the text above the carets, and part of the fix. */
it.each([
  ["hasRoel('teller')", 'hasRoel', '`hasRole`'],
  ["hasRole('tellr')", "'tellr'", '`teller`'],
  ["hasAnyRole({'teller', 'Teller'})", "'Teller'", '`teller`'],
  ["hasAuthority('ROLE_tellr')", "'ROLE_tellr'", '`teller`'],
  ["authentication.hasRole('tellr')", "'tellr'", '`teller`'],
  ['hasRole(1)', '1', 'in quotes'],
  ["hasAuthority('')", "''", 'in quotes'],
  ['hasRole', 'hasRole', "hasRole('a')"],
  ["hasRole('teller', 'customer')", "hasRole('teller', 'customer')", 'hasAnyRole'],
  ['permitAll(false)', 'permitAll(false)', 'permitAll()'],
  ["hasIpAddress('::1', '::2')", "hasIpAddress('::1', '::2')", '10.0.0.0/8'],
  ["hasPermission(1, 'a', 'b', 'c')", "hasPermission(1, 'a', 'b', 'c')", "'read'"],
  ['isAuthenticated(1)', 'isAuthenticated(1)', 'isAuthenticated()'],
  ["hasPermission(#account, 'read')", "hasPermission(#account, 'read')", 'permissionEvaluator'],
  ["hasIpAddress('10.0.0.0/33')", "'10.0.0.0/33'", '10.0.0.0/8'],
  ["hasIpAddress('localhost')", "'localhost'", '10.0.0.0/8'],
  ['true or #acount == null', '#acount', '`#account`'],
  ['1 == principle', 'principle', '`principal`'],
  ['principle.id == 1', 'principle', '`principal`'],
  ["authentication.username == 'x'", 'username', '`name`'],
  ["authentication['nmae'] == null", 'nmae', '`name`'],
  ['#root.principle == null', 'principle', '`principal`'],
  ['true or @order.owns()', '@order', '`@orders`'],
  ['true or @orders.own()', '@orders.own()', '`owns`'],
  ['@orders.toString() != null', '@orders.toString()', '`owns`'],
  ['returnObject == null', 'returnObject', 'post-authorize'],
  ['#root.returnObject == null', '#root.returnObject', 'post-authorize'],
  ['filterObject == null', 'filterObject', 'filters'],
  ['this == null', 'this', 'method guards'],
  ['#this == null', '#this', '.?['],
  ['principal.constructor == null', 'constructor', 'your own'],
  ["principal['__proto__'] == null", "'__proto__'", 'your own'],
  ['{1}.?[prototype == null].isEmpty()', 'prototype', 'your own'],
  ["principal.__lookupGetter__('x') == null", '__lookupGetter__', 'your own'],
  ["'a'.startWith('a')", 'startWith', '`startsWith`'],
  ['principal.id = 1', '=', '`==`'],
  ['principal.id === 1', '===', '`==`'],
  ['true & true', '&', '`and`'],
  ['(principal.id ?? 1) == 1', '??', '`?:`'],
  ['T(Math).random() > 0', 'T', '`functions`'],
  ['new Date() != null', 'new', '`functions`'],
  ["hasRole('teller)", "'", 'Close the string'],
  ["hasRole('teller'", '', '`)`'],
  ['true true', 'true', '`and`'],
  ['1 < 2 < 3', '<', '`and`'],
  ['true ? true', '', '`:`'],
  ['true and or true', 'or', 'belongs here'],
  ['[1].contains(1)', '[', '{1, 2}'],
  ['principal.', '', 'follow the dot'],
  ['principal.id == 007', '007', 'zero'],
  ["'a' matches 1", '1', 'in quotes'],
  ["'a' matches #account", '#account', 'in quotes'],
  ["'a' matches 'a)|(b'", "'a)|(b'", 'JavaScript'],
  ["'a' matches '\\Aa'", "'\\Aa'", 'JavaScript'],
  ["'teller'", "'teller'", 'Compare'],
  ['1 + 1', '1 + 1', 'Compare'],
  [' ', '', 'permitAll'],
])('refuses %s', (rule, marked, fix) => {
  const error = thrownBy(() => check(rule));
  expect(error).toBeInstanceOf(ConfigurationError);
  expect(error.code).toBe('ERR_SECURITY_CONFIG');
  const [, line, carets, advice] = error.message.split('\n');
  expect(line.slice(carets.indexOf('^'), carets.length).trim()).toBe(marked);
  expect(advice).toContain(fix);
});

it('keeps the caret in place in a long rule of several lines', () => {
  const [, line, carets] = thrownBy(() =>
    check(`${'true and\n'.repeat(50)}oops${' and true'.repeat(50)}`),
  ).message.split('\n');
  expect(line.slice(carets.indexOf('^'), carets.length)).toBe('oops');
  expect(line.length).toBeLessThan(140);
});

describe('limits', () => {
  it('takes 10,000 characters, and no more', () => {
    expect(check('true'.padEnd(10_000))).toBe(true);
    expect(() => check('true'.padEnd(10_001))).toThrow(/10000 characters/);
  });

  it('takes a long flat rule', () => {
    expect(check(`${'false or '.repeat(1000)}true`)).toBe(true);
  });

  it('takes a depth of 100, and no more', () => {
    expect(check(`${'('.repeat(100)}true${')'.repeat(100)}`)).toBe(true);
    expect(() => check(`${'('.repeat(101)}true${')'.repeat(101)}`)).toThrow(/100 deep/);
  });

  it.each([
    '('.repeat(9000),
    `${'!'.repeat(9000)}true`,
    `1${'+1'.repeat(4000)} > 0`,
    `principal${'.a'.repeat(4000)}`,
    '{'.repeat(9000),
    'true?:'.repeat(1500),
  ])('refuses deep nesting without overflowing the stack (%#)', (rule) =>
    expect(() => check(rule)).toThrow(/100 deep/),
  );

  it('holds builders to the same depth', () => {
    expect(() => Array.from({ length: 5000 }).reduce((rule: any) => not(allOf(rule)), permitAll)).toThrow(/100 deep/);
  });
});

describe('the cache of run-time text', () => {
  it('compiles a text once, and forgets it after many others', () => {
    const parse = jest.spyOn(parser, 'parse');
    for (let round = 0; round < 3; round++) check('41 < 42');
    expect(parse).toHaveBeenCalledTimes(1);
    for (let other = 0; other < 1000; other++) check(`${other} < 0`);
    check('41 < 42');
    expect(parse).toHaveBeenCalledTimes(1002);
    parse.mockRestore();
  });

  it('drops the oldest first', () => {
    const cache = new BoundedCache<string, string>(2);
    for (const key of ['a', 'b', 'c']) cache.get(key, () => 'first');
    expect(['b', 'c', 'a'].map((key) => cache.get(key, () => 'again'))).toEqual(['first', 'first', 'again']);
  });
});
