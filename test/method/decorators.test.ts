import { readFileSync } from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import { transformSync } from 'esbuild';
import { AccessDeniedError, ConfigurationError } from 'trigate';
import ts from 'typescript';
import { thrownBy } from '../support/outcome';
import { bankSecurity, cleo, sara, theo } from '../support/users';

const source = readFileSync(path.join(__dirname, 'decorated.fixture.ts'), 'utf8');
const builders = {
  tsc: (experimentalDecorators: boolean) =>
    ts.transpileModule(source, {
      compilerOptions: { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS, experimentalDecorators },
    }).outputText,
  esbuild: (experimentalDecorators: boolean) =>
    transformSync(source, {
      loader: 'ts',
      format: 'cjs',
      target: 'node20',
      keepNames: true,
      tsconfigRaw: { compilerOptions: { experimentalDecorators } },
    }).code,
};

describe.each([
  ['tsc', false],
  ['tsc', true],
  ['esbuild', false],
  ['esbuild', true],
] as const)('built by %s, experimentalDecorators: %p', (builder, legacy) => {
  const module: any = { exports: {} };
  vm.compileFunction(builders[builder](legacy), ['module', 'exports'])(module, module.exports);
  const ran = jest.fn((what) => what);
  let security: any;
  let classes: any;
  beforeEach(() => {
    security = bankSecurity();
    classes = module.exports.define(security, ran);
  });

  /** The names of those who get through. For the others, it checks that the body did not run. */
  function whoMay(call: () => unknown) {
    const passes = (user: any) => {
      ran.mockClear();
      try {
        security.runAs(user, call);
        expect(ran).toHaveBeenCalled();
        return true;
      } catch (error) {
        expect(error).toBeInstanceOf(AccessDeniedError);
        expect(ran).not.toHaveBeenCalled();
        return false;
      }
    };
    return [sara, theo, cleo, null]
      .filter(passes)
      .map((user) => user?.username ?? 'anonymous')
      .join(' ');
  }
  const [staff, users, everyone] = ['sara theo', 'sara theo cleo', 'sara theo cleo anonymous'];

  it.each([
    ['Plain', 'post', [{ balance: 1 }, -1], staff],
    ['Plain', 'post', [{ balance: 1 }, -2], ''],
    ['Plain', 'both', [4], staff],
    ['Plain', 'both', [5], ''],
    ['Plain', 'secured', [], 'sara'],
    ['Plain', 'allowed', [], staff],
    ['Plain', 'never', [], ''],
    ['Plain', 'outermost', [1], everyone],
    ['Plain', 'outermost', [2], ''],
    ['Plain', 'innermost', [1], everyone],
    ['Plain', 'innermost', [2], ''],
    ['PlainChild', 'post', [{ balance: 1 }, -1], staff],
    ['Base', 'inherited', [], everyone],
    ['Till', 'own', [], staff],
    ['Till', 'inherited', [], staff],
    ['Till', 'field', [], staff],
    ['Till', 'bound', [], staff],
    ['Till', 'strict', [], 'sara'],
    ['Till', 'loose', [], staff],
    ['Till', 'open', [], everyone],
    ['Till', 'openField', [], everyone],
    ['Till', 'lifted', [], users],
    ['Till', 'viaThis', [], staff],
    ['Till', 'elevated', [], staff],
    ['TillChild', 'own', [], staff],
    ['TillChild', 'strict', [], 'sara'],
    ['TillChild', 'elevated', [], 'sara'],
    ['TillChild', 'added', [], staff],
    ['TillChild', 'field', [], staff],
    ['TillChild', 'open', [], everyone],
    ['GuardedChild', 'own', [], 'sara'],
    ['GuardedChild', 'field', [], 'sara'],
    ['GuardedChild', 'childField', [], 'sara'],
    ['Singleton', 'field', [], staff],
    ['Singleton', 'remove', [], staff],
    ['Elevated', 'field', [], staff],
    ['Elevated', 'method', [], staff],
    ['ElevatedChild', 'method', [], 'sara'],
    ['ElevatedChild', 'added', [], staff],
    ['Search', 'elevated', [], staff],
    ['Search', 'find', [{}], staff],
    ['SearchChild', 'find', [{}], ''],
  ])('%s#%s(%j) lets in: %s', (name, method, args, expected) => {
    const instance = new classes[name]();
    expect(whoMay(() => instance[method](...args))).toBe(expected);
  });

  it.each([
    ['Plain', 'make', staff],
    ['PlainChild', 'make', staff],
    ['Till', 'ownStatic', staff],
    ['Till', 'inheritedStatic', staff],
    ['Till', 'staticField', staff],
    ['GuardedChild', 'childStatic', 'sara'],
    ['StaticOverride', 'make', staff],
    ['Base', 'inheritedStatic', everyone],
  ])('%s.%s lets in: %s', (name, method, expected) => {
    expect(whoMay(() => classes[name][method]())).toBe(expected);
  });

  it('guards the fields of instances that the class makes itself', async () => {
    const { Singleton } = classes;
    for (const instance of [Singleton.instance, Singleton.create(), await Singleton.load()]) {
      expect(instance).toBeInstanceOf(Singleton);
      expect(whoMay(instance.field)).toBe(staff);
    }
  });

  it('leaves injected functions alone', () => {
    const [first, second] = [() => 1, () => 2];
    const instance = new classes.Singleton(first, { nested: second, other: 1 });
    expect([instance.injected === first, instance.fromOptions === second]).toEqual([true, true]);
    expect(whoMay(instance.field)).toBe(staff);
  });

  it('guards a static override once the subclass has an instance', () => {
    new classes.TillChild();
    expect(whoMay(() => classes.TillChild.ownStatic())).toBe(staff);
    new classes.ElevatedChild();
    expect(whoMay(() => classes.ElevatedChild.make())).toBe('sara');
  });

  it(`${legacy ? "can't see" : 'guards'} an override in a class that has no guard of its own`, () => {
    const instance = new classes.PlainOverride();
    expect(whoMay(() => instance.post({ balance: 1 }, -1))).toBe(legacy ? everyone : staff);
    expect(whoMay(() => instance.post({ balance: 1 }, -2))).toBe(legacy ? everyone : '');
  });

  it(`${legacy ? 'refuses' : 'takes'} a guard on one instance field, and takes one on a static field`, () => {
    if (legacy) expect(classes.late.field).toThrow('security.secure');
    else expect(whoMay(classes.late.field().field)).toBe(staff);
    if (!legacy) expect(whoMay(classes.late.overriddenField().field)).toBe(staff);
    expect(whoMay(classes.late.staticField().field)).toBe(staff);
  });

  it('refuses a parameter, and a function outside a class', () => {
    expect(() => security.DenyAll(classes.Base.prototype, 'inherited', 0)).toThrow('a parameter');
    expect(() => security.DenyAll(() => {})).toThrow('security.secure');
  });

  it('runs the phases in order, and after the call', async () => {
    const plain = new classes.Plain();
    expect(plain.pick([1, 2, 3])).toEqual([3]);
    await expect(security.runAs(cleo, () => plain.owner())).resolves.toBe('cleo');
    await expect(security.runAs(sara, () => plain.owner())).rejects.toThrow(AccessDeniedError);
    expect(security.runAs(cleo, () => plain.pin())).toBe('***');
  });

  it('keeps the class usable', () => {
    const till = new classes.Till('front');
    expect([classes.Till.name, till.label, till.cash, till.own.name]).toEqual(['Till', 'front', 7, 'own']);
    expect(till).toBeInstanceOf(classes.Base);
    expect(new classes.Till.Failure('no cash').message).toBe('no cash');
  });

  it('answers can and describe, and names the method in a denial', () => {
    const [plain, till] = [new classes.Plain(), new classes.Till()];
    const can = (...given: unknown[]) => security.runAs(theo, () => security.can(...given));
    expect([
      can(plain.post, { balance: 1 }, -1),
      can(plain, 'both', 5),
      can(till.field),
      can(till.bound),
      can(till.strict),
    ]).toEqual([true, false, true, true, false]);
    expect(security.describe(till.loose).rules.map(({ text }: any) => text)).toEqual([
      "hasRole('teller')",
      "hasAnyRole('customer')",
    ]);
    expect(thrownBy(() => plain.never()).decision.target).toBe('Plain.never');
  });

  it('checks once, however many instances there are', () => {
    const granted = jest.fn();
    security.on('granted', granted);
    const [, , child] = [new classes.Till(), new classes.TillChild(), new classes.TillChild()];
    security.runAs(sara, () => child.strict());
    expect(granted).toHaveBeenCalledTimes(2);
  });

  it('lets a service name itself, and catches a rule that re-enters itself after an await', async () => {
    const orders = new classes.Orders();
    security.addService('orders', orders);
    expect(await Promise.all([orders.cancel(1), orders.cancel(1)])).toEqual(['cancel 1', 'cancel 1']);
    await expect(orders.cancel(2)).rejects.toThrow(AccessDeniedError);
    await expect(orders.cancel(3)).rejects.toThrow('guarded by the same rule');
  });

  it.each([
    'accessor',
    'dataField',
    'uncalledOnMethod',
    'uncalledOnClass',
    'uncalledRoles',
    'called',
    'wrappedName',
    'classParameter',
    'frozen',
  ])('throws for the mistake %s', (name) => expect(classes.mistakes[name]).toThrow(ConfigurationError));
});
