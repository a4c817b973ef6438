import express from 'express';
import { createSecurity } from 'trigate';
import { audit, type AuditReport } from 'trigate/audit';
import { project, trigate } from './project';
import { changes, checked, written } from './records';

const [all, none, admin, staff] = ['permitAll', 'denyAll', "hasRole('admin')", "hasRole('staff')"];

function appWith(...guards: any[]) {
  const security = createSecurity({ roles: ['admin', 'staff'], roleHierarchy: 'admin > staff' });
  if (guards.length === 1)
    security.secure(guards[0], function save(patch: object) {
      return patch;
    });
  if (guards.length > 1) {
    class Users {
      @security.ReadFields(guards[0].readFields)
      @security.ReadFields(guards[1].readFields)
      save() {}
    }
    new Users();
  }
  return express()
    .use(security.http({ rules: [{ pattern: '/**', access: all }] }))
    .get('/a', (_req, res) => void res.end());
}
const directions = (before: object, after: object) =>
  checked(written(appWith(before)), appWith(after)).map(({ rule }) => rule?.direction);

it('lists a rule for each field, and lets none change who may call', () => {
  const app = appWith({
    preAuthorize: staff,
    writeFields: { role: admin },
    filterTarget: 'patch',
    readFields: { '*': all, 'a: b': none },
  });
  expect(audit(app).methods).toMatchObject([{ authenticated: 'no', roles: { admin: 'yes', staff: 'yes' } }]);
  expect(written(app)).toContain(
    [
      `preAuthorize: ${staff}`,
      `writeFields role of patch: ${admin}`,
      'readFields *: permitAll',
      'readFields "a\\u003a b": denyAll',
      'where #patch: args[0]',
    ].join('\n  '),
  );
  expect(changes(app, app)).toEqual([]);
});

describe.each(['readFields', 'writeFields'])('--check on %s', (phase) => {
  it.each([
    ['wider', { a: all }, { a: all, b: admin }],
    ['wider', { a: all }, { a: all, '*': admin }],
    ['wider', { a: admin }, { a: staff }],
    ['wider', { a: admin, '*': all }, { '*': all }],
    ['wider', { 'a.b': all }, { 'a.b': all, 'a.*': all }],
    ['wider', { a: all, 'a.b': all }, { a: all }],
    ['wider', { a: admin, 'a.b': all }, { 'a.b': all }],
    ['wider', { '*': all }, { '*': all, hash: all }],
    ['wider', { a: all }, { a: all, 'b: c': all }],
    ['narrower', { a: staff }, { a: admin }],
    ['narrower', { a: all, b: admin }, { a: all }],
    ['narrower', { a: all, '*': all }, { a: all }],
    ['narrower', { '*': all }, { '*': all, hash: none }],
    ['changed', { a: all }, { b: all }],
    ['changed', { a: admin, b: all }, { a: all, b: admin }],
    ['changed', { '*': all }, { '*': all, hash: admin }],
    ['changed', { a: admin, 'b.*': all }, { 'b.*': all }],
    ['changed', { a: all, b: all }, { b: all, a: all }],
  ])('says %s from %j to %j', (direction, before, after) => {
    expect(directions({ [phase]: before }, { [phase]: after })).toEqual([direction]);
  });

  it('sees the list come and go, even if all its rules are permitAll', () => {
    const [without, withList] = [{ preAuthorize: staff }, { preAuthorize: staff, [phase]: { a: all } }];
    expect(changes(appWith(withList), appWith(without))).toEqual([`save: wider: its ${phase} was removed`]);
    expect(directions(without, withList)).toEqual(['narrower']);
    expect(changes(appWith({ [phase]: { a: all } }), appWith())).toEqual([
      'save: wider: its guard was removed, so every field passes',
    ]);
  });
});

it("doesn't call the loss of a written part narrower, since its parent can then be replaced", () => {
  expect(directions({ writeFields: { 'a.b': all, 'a.c': admin } }, { writeFields: { 'a.b': all } })).toEqual([
    'changed',
  ]);
});

it('sees a new fallback', () => {
  const writeFields = { a: admin };
  expect(directions({ writeFields }, { writeFields, fallback: () => null })).toEqual(['changed']);
});

it('keeps two lists of one function apart', () => {
  const before = appWith({ readFields: { a: all, b: all } }, { readFields: { a: all } });
  const after = appWith({ readFields: { a: all, b: all } }, { readFields: { a: all, b: all } });
  expect(changes(before, after)).toEqual([
    'Users.save: wider: in its readFields (2), `b` is now listed, with `permitAll`',
  ]);
});

it("traces each field's rule, and takes none for a check of the id", async () => {
  const folder = project({
    'app.js': `
      const { createSecurity, fromRequest } = require('trigate');
      const security = createSecurity({ roles: ['admin'] });
      const login = fromRequest(({ headers }) => ({ username: headers.user, roles: [headers.user] }), { ambient: false });
      const web = security.http({ authentication: [login], rules: [{ pattern: '/**', access: 'permitAll' }] });
      const update = security.secure({
        writeFields: { name: 'permitAll', role: "hasRole('admin')", pay: "hasRole('admin') and true" },
        readFields: { name: 'permitAll', pay: 'filterObject.name == authentication.name', note: 'isAuthenticated()' },
      }, function update(patch) { return { name: 'admin', pay: 1 }; });
      module.exports = require('express')().use(web)
        .get('/users/:id', (req, res) => res.json(update({ ...req.query }))).use(web.errorHandler);`,
    'requests.js': `
      const server = require('./app').listen(0, '127.0.0.1', async () => {
        for (const user of ['admin', 'cleo']) for (const field of ['name', 'role'])
          await fetch('http://127.0.0.1:' + server.address().port + '/users/1?' + field + '=1', { headers: { user } });
        server.close();
        server.closeAllConnections();
      });`,
  });
  await trigate(folder, 'trace', '--out', 'trace.json', '--', process.execPath, 'requests.js');
  const { stdout } = await trigate(folder, 'audit', 'app.js', '--trace', 'trace.json', '--json');
  const { findings, routes }: AuditReport = JSON.parse(stdout);
  expect(findings.map(({ code, place }) => `${code} ${place}`).sort()).toEqual([
    'unchecked-id GET /users/:id',
    'untested-rule update readFields note',
    'untested-rule update writeFields pay',
  ]);
  expect(routes[0].observed).toMatchObject({ authenticated: 'yes', rules: [{ kind: 'method', name: 'update' }] });
});

it('calls it wider when a part that nobody could erase is no longer listed', () => {
  expect(directions({ writeFields: { 'a.city': all, 'a.zip': none } }, { writeFields: { 'a.city': all } })).toEqual([
    'wider',
  ]);
});
