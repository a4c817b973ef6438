import * as trigate from 'trigate';
import { bankSecurity, theo, tick } from '../support/users';

const { allOf, anyOf, denyAll, expr, hasRole, isAuthenticated, majorityOf, not, permitAll } = trigate;
const security = bankSecurity();
const check = (rule: any, user: any = { ...theo, authorities: ["o'k"] }) =>
  security.runAs(user, () => security.check(rule));
const unknown = 'principal.missing > 1';

it.each([
  [permitAll, true],
  [denyAll, false],
  [hasRole('customer'), true],
  [hasRole('supervisor'), false],
  [trigate.hasAnyRole('supervisor', 'teller'), true],
  [trigate.hasAllRoles('supervisor', 'teller'), false],
  [trigate.hasAuthority("o'k"), true],
  [trigate.hasAuthority("x') or hasRole('teller"), false],
  [trigate.hasAnyAuthority('x', "o'k"), true],
  [trigate.hasAllAuthorities('x', "o'k"), false],
  [isAuthenticated(), true],
  [trigate.isAnonymous(), false],
  [trigate.hasIpAddress('0.0.0.0/0'), false],
  [allOf('true or true', denyAll), false],
  [allOf(permitAll, 'true'), true],
  [anyOf(unknown, hasRole('teller')), true],
  [anyOf(unknown, denyAll), false],
  [not(denyAll), true],
  [not('false or true'), false],
  [not(unknown), false],
])('%s is %p, as a builder and as its text', (rule, granted) => {
  expect([check(rule), check(String(rule))]).toEqual([granted, granted]);
});

it.each([
  [['true', 'true', 'false'], true, false],
  [['true', 'false'], false, true],
  [['true', 'true', 'false', 'false'], false, true],
  [['true', unknown, 'false'], false, false],
  [['true', unknown, 'true'], true, false],
])('a majority of %j is %p, and its opposite %p', (rules, granted, opposite) => {
  expect([check(majorityOf(...rules)), check(not(majorityOf(...rules)))]).toEqual([granted, opposite]);
});

it('keeps its meaning inside other text', () => {
  expect(check(`${anyOf(permitAll, denyAll)} and false`)).toBe(false);
});

it.each([1, 'true', {}, undefined, null, permitAll])('a predicate that gives %p grants neither way', (value) => {
  const predicate: any = () => value;
  expect([check(predicate), check(not(predicate))]).toEqual([false, false]);
});

it.each([
  [() => allOf(), 'at least one'],
  [() => anyOf(), 'at least one'],
  [() => majorityOf(), 'at least one'],
  [() => trigate.hasAllRoles(), 'at least one'],
  [() => hasRole(undefined as any), 'each a string'],
  [() => (not as any)(denyAll, permitAll), 'one rule'],
  [() => allOf(undefined as any), 'needs a rule'],
  [() => allOf('true) or (true'), 'Unexpected'],
  [() => check((hasRole as any)('teller', 'supervisor')), 'too many'],
  [() => check(hasRole('tellr')), 'Did you mean `teller`'],
  [() => check(true), 'needs a rule'],
  [() => check([permitAll]), 'needs a rule'],
  [() => check(isAuthenticated), 'authentication.hasRole()'],
  [() => anyOf(hasRole as any), 'Call it'],
  [() => (expr as any)('true'), 'template tag'],
  [() => expr`${permitAll} != null`, 'binds values'],
  [() => expr`${() => false} != null`, 'binds values'],
  [() => security.check('true', 'id'), 'Variables are an object'],
])('refuses %s', (make, message) => {
  expect(make).toThrow(message);
});

describe('a builder inside a predicate', () => {
  it.each([() => Boolean(hasRole('supervisor')), () => Boolean(not(permitAll)), () => Boolean(expr`false`)])(
    'is an error: %s',
    (predicate) => {
      expect(() => check(predicate)).toThrow('authentication.hasRole()');
    },
  );

  it('is an error after an await, and in a custom function', async () => {
    const mistaken = async () => (await tick(), Boolean(hasRole('supervisor')));
    const own = bankSecurity({ functions: { mistaken } });
    for (const rule of [mistaken, 'mistaken']) {
      await expect(own.runAs(theo, () => own.checkAsync(rule))).rejects.toThrow('authentication.hasRole()');
    }
  });

  it('is an error in the permission evaluator', () => {
    const own = bankSecurity({ permissionEvaluator: () => Boolean(hasRole('supervisor')) });
    expect(() => own.runAs(theo, () => own.check("hasPermission(1, 'read')"))).toThrow('authentication.hasRole()');
  });

  it('is fine in a service, and in work that outlives the predicate', async () => {
    const own = bankSecurity({ services: { inner: { allows: () => own.check(hasRole('teller')) } } });
    expect(own.runAs(theo, () => own.check('@inner.allows()'))).toBe(true);
    let later;
    check(() => Boolean((later = tick().then(() => hasRole('teller')))));
    expect(String(await later)).toBe("hasRole('teller')");
  });
});

describe('hasPermission', () => {
  const asked: any[] = [];
  const own = bankSecurity({
    permissionEvaluator: (query: any) => (
      asked.push(query),
      query.permission === 'read' || query.permission === 'odd' ? query.permission === 'read' || 1 : false
    ),
  });
  const ask = (rule: string) => own.runAs(theo, () => own.check(rule, { doc: { id: 1 }, none: null }));
  beforeEach(() => (asked.length = 0));

  it('hands the evaluator a target, or an id and a type', () => {
    expect([ask("hasPermission(#doc, 'read')"), ask("hasPermission(5, 'Doc', 'write')")]).toEqual([true, false]);
    expect(asked).toEqual([
      { authentication: expect.objectContaining({ name: 'theo' }), permission: 'read', target: { id: 1 } },
      { authentication: expect.anything(), permission: 'write', id: 5, type: 'Doc' },
    ]);
  });

  it('asks nothing about a missing target or an ill-typed name, and takes only a boolean', () => {
    expect(
      [
        "!hasPermission(#none, 'write')",
        '!hasPermission(#doc, 1)',
        "hasPermission({#none}, 'read')",
        "hasPermission(1, 2, 'read')",
      ].map(ask),
    ).toEqual([false, false, false, false]);
    expect(asked).toEqual([]);
    expect(ask("hasPermission(#doc, 'odd') != null")).toBe(false);
  });

  it('needs a caller', () => {
    expect(() => own.check("hasPermission(1, 'read')")).toThrow('needs a caller');
  });
});

describe('services', () => {
  it('may arrive after the rule, and are verified', () => {
    const own = bankSecurity();
    const cancel = own.secure({ preAuthorize: '@orders.owns()' }, () => 'cancelled');
    for (const use of [own.verify, cancel, () => own.http({ rules: [] })]) expect(use).toThrow('no service `orders`');
    own.addService('orders', { owns: () => true });
    own.verify();
    expect(cancel()).toBe('cancelled');
    expect(() => own.addService('orders', {})).toThrow('already');
  });

  it('are verified by method', () => {
    const own = bankSecurity();
    own.secure({ preAuthorize: '@orders.own()' }, () => {});
    own.addService('orders', { owns: () => true });
    expect(own.verify).toThrow('Did you mean `owns`');
  });

  it('may be classes, whose call and bind stay out of reach', () => {
    class Orders {
      static owns() {
        return true;
      }
    }
    const own = bankSecurity({ services: { orders: Orders } });
    expect(own.check('@orders.owns()')).toBe(true);
    expect(() => own.check('@orders.bind(1) != null')).toThrow('no method `bind`');
    expect(own.check('@orders.caller == null')).toBe(false);
  });
});
