import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { AuditReport } from 'trigate/audit';
import { admin, staff } from './apps';
import { project, trigate } from './project';

const reportOf = async (folder: string, ...args: string[]): Promise<AuditReport & { changes: string[] }> =>
  JSON.parse((await trigate(folder, 'audit', ...args, '--json')).stdout);

describe('guards that are written alike', () => {
  const source = `
    const security = require('trigate').createSecurity({ roleHierarchy: 'admin > staff' });
    const [A, S] = [{ preAuthorize: "${admin}" }, { preAuthorize: "${staff}" }];
    const guard = (object, rules) => security.secureObject(object, { [Object.keys(object)[0] ?? 'load']: rules });
    class Repo { load() {} }
    class Row { save = security.secure(A, function save() {}); }
    guard({ find() {} }, A);
    guard({ find() {} }, A); // twin
    guard(new Repo(), A);
    guard(new Repo(), A); // instance
    guard({ purge() {} }, A);
    guard({ purge() {} }, A); // weakened
    guard({ purge() {} }, S);
    for (let n = 0; n < 3; n++) new Row();
    module.exports = require('express')().get('/', () => {});`;
  const folder = project({ 'app.js': source });
  beforeAll(() => trigate(folder, 'audit', 'app.js', '--write', 'access.txt'));

  it.each([
    [
      /.*twin/,
      '',
      ['find: wider: its guard was removed, so a user with no role, a staff or an anonymous caller may now pass'],
    ],
    [/.*instance/, '', [expect.stringMatching(/^Repo.load: wider: its guard was removed/)]],
    ['A); // weakened', 'S);', ['purge: wider: a staff may now pass']],
    ['n < 3', 'n < 7', []],
    ['class Repo', '\n\nclass Repo', []],
  ])('are each held by the record: %s becomes %j', async (from, to, expected) => {
    writeFileSync(path.join(folder, 'changed.js'), source.replace(from, to));
    expect((await reportOf(folder, 'changed.js', '--check', 'access.txt')).changes).toEqual(expected);
  });
});

describe('one name for functions with different rules', () => {
  const folder = project({
    'app.js': `
      const security = require('trigate').createSecurity();
      const [admin, staff] = ["${admin}", "${staff}"];
      for (const preAuthorize of [admin, staff]) {
        security.secureObject({ remove() {} }, { remove: { preAuthorize } });
        security.secureObject({ find: () => preAuthorize }, { find: { preAuthorize: admin } });
      }
      const inner = security.secure({ preAuthorize: staff }, function pay() {});
      security.secure({ withRoles: ['staff'] }, security.secure({ postAuthorize: admin }, inner));
      const web = security.http({ rules: [{ pattern: '/**', access: staff }] });
      module.exports = require('express')().use(web).get('/', () => {});`,
    'old.txt': readFileSync(path.join(__dirname, 'fixtures/record-1.txt'), 'utf8'),
  });
  const findingsWith = async (...args: string[]) => (await reportOf(folder, 'app.js', ...args)).findings;

  it('is a warning beside a record, and a function that is guarded twice is none', async () => {
    for (const option of ['--write', '--check'])
      expect(await findingsWith(option, 'access.txt')).toMatchObject([{ code: 'shared-name', place: 'remove' }]);
  });

  it("doesn't fail a strict audit that has no record, or one of version 1", async () => {
    expect([await findingsWith(), await findingsWith('--check', 'old.txt')]).toEqual([[], []]);
  });
});

describe.each(['commonjs', 'module'])('standard decorators in a project of type %s', (type) => {
  const services = `import { createSecurity } from 'trigate';
    const { PreAuthorize } = createSecurity();
    const A = "${admin}";
    export class Users { @PreAuthorize(A) remove(id: string) { return id; } }
    export class Orders { @PreAuthorize(A) remove(id: string) { return id; } }
    export class Bank { @PreAuthorize(A) static wipe() { return Bank; } @PreAuthorize(A) static all = () => 1; }
    @PreAuthorize(A) class Till { @PreAuthorize(A) open = () => 1; count = () => 2; }
    new Till();
    class Hidden { @PreAuthorize(A) drop() {} }`;
  const files = {
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': JSON.stringify({ compilerOptions: { target: 'es2022' } }),
    'app.ts': "import './services.js'; import express from 'express'; export default express().get('/', () => {});",
  };

  it("have their class's name with or without an instance, and a row each", async () => {
    const folder = project({ ...files, 'services.ts': services });
    const { methods } = await reportOf(folder, 'app.ts', '--write', 'access.txt');
    expect(methods?.map(({ name }) => name)).toEqual([
      'Bank.all',
      'Bank.wipe',
      'Orders.remove',
      'Till.count',
      'Till.open',
      'Users.remove',
      'drop',
    ]);
    const changed = `${services.replace('@PreAuthorize(A) remove', 'remove')} new Orders(); new Till(); new Hidden();`;
    writeFileSync(path.join(folder, 'services.ts'), changed);
    expect((await reportOf(folder, 'app.ts', '--check', 'access.txt')).changes).toEqual([
      'drop: changed: its rules are now listed for Hidden.drop. If that is another function, this one lost its guard',
      expect.stringMatching(/^Users.remove: wider: its guard was removed/),
    ]);
  });
});

it('names middleware as it is written, for every method', async () => {
  const folder = project({
    'app.js': `
      const app = require('express')();
      const requireRole = () => (req, res, next) => next();
      app.put('/a', requireRole('editor'), () => {});
      app.delete('/a', requireRole('admin'), () => {});
      app.route('/b')
        .delete(requireRole('owner'), () => {});
      module.exports = app;`,
  });
  const { routes } = await reportOf(folder, 'app.js');
  expect(routes.flatMap(({ middleware }) => middleware)).toEqual(
    ['editor', 'admin', 'owner'].map((role) => `requireRole('${role}')`),
  );
});
