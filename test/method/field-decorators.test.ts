import vm from 'node:vm';
import ts from 'typescript';
import { thrownBy } from '../support/outcome';
import { bankSecurity, sara, theo } from '../support/users';

const source = `
  const { ReadFields, WriteFields, PermitAll } = security;
  const row = () => ({ name: 'Cleo', salary: 30, hash: 'y' });

  @ReadFields({ name: 'permitAll', salary: "hasRole('supervisor')" })
  class Staff {
    find() { return row(); }
    field = () => row();
    @ReadFields({ salary: 'permitAll', hash: 'permitAll' }) both() { return row(); }
    @PermitAll onModuleInit() { return 1; }
    @PermitAll open() { return row(); }
    @PermitAll openField = () => row();
    @WriteFields({ name: 'permitAll', salary: "hasRole('supervisor')" }, { filterTarget: 'patch' })
    update(id, patch) { ran(); return { ...row(), ...patch }; }
  }
  class Temps extends Staff {
    update(key, changes) { ran(); return changes; }
  }
  @WriteFields({ name: 'permitAll' })
  class Drafts {
    save(draft) { ran(); }
    @PermitAll register(draft) { ran(); }
  }
  const uncalled = () => { class Wrong { @ReadFields find() {} } };
  result = { staff: new Staff(), temps: new Temps(), drafts: new Drafts(), uncalled };`;

describe.each([false, true])('with experimentalDecorators: %p', (experimentalDecorators) => {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, experimentalDecorators };
  const code = `let result; ${ts.transpileModule(source, { compilerOptions }).outputText}; return result;`;
  const [security, ran] = [bankSecurity(), jest.fn()];
  const { staff, temps, drafts, uncalled } = vm.compileFunction(code, ['security', 'ran'])(security, ran);

  it("applies a class's ReadFields to its methods, beside their own, and PermitAll doesn't lift it", () => {
    const all = () => [staff.find(), staff.field(), temps.find(), staff.both(), staff.open(), staff.openField()];
    const name = { name: 'Cleo' };
    expect(security.runAs(theo, all)).toEqual([name, name, name, {}, name, name]);
    expect(staff.onModuleInit()).toBe(1);
    expect(security.runAs(sara, () => staff.both())).toEqual({ salary: 30 });
  });

  it('applies WriteFields to a method, its override and a class', () => {
    security.runAs(theo, () => {
      for (const object of [staff, temps]) {
        expect(thrownBy(() => object.update(1, { salary: 1 })).field).toBe('salary');
        expect(security.can(object, 'update', 1, { salary: 1 })).toBe(false);
      }
      expect(thrownBy(() => drafts.save({ hash: 1 })).decision.target).toBe('Drafts.save (hash)');
      expect(thrownBy(() => drafts.register({ hash: 1 })).field).toBe('hash');
      expect(ran).not.toHaveBeenCalled();
      expect(staff.update(1, { name: 'C' })).toEqual({ name: 'C' });
    });
  });

  it('refuses a decorator without its list', () => {
    expect(thrownBy(uncalled).code).toBe('ERR_SECURITY_CONFIG');
  });
});
