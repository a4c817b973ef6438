import { readFileSync } from 'node:fs';
import path from 'node:path';
import express from 'express';
import fc from 'fast-check';
import { createSecurity } from 'trigate';
import type { AuditReport } from 'trigate/audit';
import { toTerminal } from '../../src/audit/output/terminal';
import { formatRecord, recordOf } from '../../src/audit/record/record';
import { expresses } from '../support/frameworks';
import { admin, chain, ok, security, staff } from './apps';
import { changes, changesFrom, parse, written } from './records';

const stored = readFileSync(path.join(__dirname, 'fixtures/record-1.txt'), 'utf8');
const appWith = (rules: Record<string, string>, ...paths: string[]) => express().use(chain(rules)).get(paths, ok);

describe('version 1 of the record', () => {
  it.each(expresses)('still passes for an app on %s, whatever method guards it has', (_name, express) => {
    const { http, guard, secure } = createSecurity({
      roles: ['night, shift', 'anonymous', 'admin'],
      roleHierarchy: { 'night, shift': ['anonymous'] },
    });
    const rules = [
      { pattern: '/users/{id}', access: "hasRole('admin')\n    or #id == principal.id" },
      { pattern: '/docs/café', access: "hasRole('admin')" },
    ];
    const app = express().use('/assets', express.static(__dirname)).use(http({ rules }));
    app.put('/users/:id', guard("hasRole('night, shift')"), ok).get(['/users/:id', '/docs/:page'], ok);
    app.use('/old', express());
    expect(written(app)).toBe(stored.replace('version: 1', 'version: 2'));
    secure({ preAuthorize: admin }, ok);
    expect(changesFrom(stored, app)).toEqual([]);
    expect(changesFrom(stored, app.get('/users/:id/photo', ok))).toEqual([
      'GET /users/:id/photo: new, closed to everyone',
    ]);
  });

  it.each([
    ['a byte-order mark and CRLF', `\ufeff${stored.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${stored}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${stored}`, 'utf16le').swap16()],
    ['tabs, trailing spaces and no last newline', stored.replaceAll('\n  ', ' \n\t').trimEnd()],
  ])('reads the same with %s', (_name, content) => {
    expect(formatRecord(parse(content))).toBe(stored);
  });

  it.each([
    ['', 'access.txt: this is no access record'],
    ['{}', 'line 1: this is no access record'],
    [stored.replace('version: 1', 'version: 3'), 'a record of version 3, and this trigate reads versions 1 to 2'],
    [`${stored}\nmethod Bank.post\n`, "line 33: this line can't be read"],
    [stored.replace(' > ', ' > root, '), "line 4: this line can't be read"],
    [stored.replace(/callers.*/, ''), 'line 4: the list of callers is missing'],
    [stored.replace('  no chain', '<<<<<<< HEAD'), 'line 8: a merge conflict is left here'],
    [stored.replace('  no chain', '  maybe: admin'), "line 8: this line can't be read"],
    [stored.replace('depends: admin', 'depends: root'), 'line 11: root is not among the callers'],
    [stored.replace('depends: admin', 'depends: admin, anonymous'), 'line 12: anonymous has two answers'],
    [stored.replace('  depends: admin\n', ''), 'line 10: GET /docs/:page has no answer for admin'],
    [Buffer.from(stored, 'latin1'), 'neither UTF-8 nor marked as UTF-16'],
  ])('names the cause when it is damaged (%#)', (content, message) => {
    expect(() => parse(content)).toThrow(message);
  });

  it('passes though a method guard names a role that no route does', () => {
    const { http, secure } = createSecurity();
    const app = express()
      .use(http({ rules: [{ pattern: '/a', access: admin }] }))
      .get('/a', ok);
    const old = written(app).replace('version: 2', 'version: 1');
    secure({ preAuthorize: "hasRole('clerk')" }, ok);
    expect(changesFrom(old, app)).toEqual([]);
  });

  it('does not change with the order of routes, or of rules that have nothing to do with each other', () => {
    const [one, other] = [
      appWith({ '/a': admin, '/b': staff }, '/a', '/b'),
      appWith({ '/b': staff, '/a': admin }, '/b', '/a'),
    ];
    expect(written(one)).toBe(written(other));
  });

  it("keeps any text of the app's as text, in the record and in the terminal", () => {
    const unit = fc.constantFrom(
      ...'a ,"\\#:\n\r\t\0\x1b\x85\u2028\u202e\ufeff\u00a0é',
      '\ud800',
      'yes: ',
      'signed-in',
    );
    const text = fc.string({ unit, minLength: 1 });
    const roundTrips = fc.property(text, text, text, (role, route, access) => {
      const rules = [{ kind: 'guard', matcher: route, access }] as const;
      const verdicts = { anonymous: 'no', authenticated: 'no', roles: { [role]: 'yes' } } as const;
      const report: AuditReport = {
        version: 1,
        roles: [role],
        routes: [{ method: 'GET', path: route, kind: 'route', rules, ...verdicts }],
        methods: [{ name: route, rules: [{ kind: 'preAuthorize', access }], withRoles: [role], ...verdicts }],
        messages: [{ name: access, rules: [{ kind: 'rule', access }], ...verdicts }],
        findings: [{ code: 'no-rule', severity: 'warning', place: route, message: access, fix: role, accepted: false }],
      };
      const record = recordOf(report, { includedIn: () => [], carriedBy: () => [] });
      expect(parse(formatRecord(record)).entries).toMatchObject(record.entries);
      expect((formatRecord(record) + toTerminal(report)).replaceAll('\n', '')).not.toMatch(/[\p{C}\u2028]/u);
    });
    fc.assert(roundTrips, { seed: 6, numRuns: 500 });
  });
});

describe('changes', () => {
  it('come in words, widening first', () => {
    const before = appWith({ '/a': staff, '/reports': admin, '/**': admin }, '/a', '/gone', '/reports');
    const after = appWith({ '/a': admin, '/reports': staff, '/new': staff }, '/a', '/new', '/reports', '/shut');
    expect(changes(before, after)).toEqual([
      'GET /reports: now open to staff',
      'GET /new: new, open to admin, staff',
      'GET /a: now closed to staff',
      'GET /shut: new, closed to everyone',
      'GET /gone: removed',
    ]);
  });

  it('tell a condition from a grant', () => {
    const [always, sometimes, never] = [staff, `${admin} or ${staff} and principal.onDuty`, admin].map((access) =>
      appWith({ '/a': access }, '/a'),
    );
    expect(changes(never!, sometimes!)).toEqual(['GET /a: may now be open to staff']);
    expect(changes(always!, sometimes!)).toEqual(['GET /a: no longer always open to staff']);
  });

  it('include a new rule behind a "depends" that stays', () => {
    const [before, after] = ['==', '!='].map((is) => appWith({ '/{id}': `#id ${is} principal.id` }, '/:id'));
    expect(changes(before!, after!)).toEqual([
      'GET /:id: its rules changed from [rule /{id}: #id == principal.id] to [rule /{id}: #id != principal.id]',
    ]);
  });

  it('include what a new role reaches beyond any signed-in user', () => {
    const app = (roleHierarchy: string) =>
      express()
        .use(createSecurity({ roleHierarchy }).http({ rules: [{ pattern: '/a', access: admin }] }))
        .get('/a', ok);
    expect(changes(app('admin > staff'), app('root > admin'))).toEqual([
      'GET /a: now open to root',
      'The role root is new',
      'The role admin no longer includes staff',
      'The role staff is gone',
    ]);
  });

  it('include a change of the hierarchy behind a "depends" that stays', () => {
    const rules = [
      { pattern: '/secret', access: admin },
      { pattern: '/**', access: 'principal.active' },
    ];
    const app = (roleHierarchy: string) =>
      express().use(createSecurity({ roleHierarchy }).http({ rules })).get('/:page', ok);
    expect(changes(app('admin > staff'), app('staff > admin'))).toEqual([
      'The role staff now includes admin',
      'The role admin no longer includes staff',
    ]);
  });

  it('include a change of `roleAuthorities` behind a "depends" that stays', () => {
    const rules = [{ pattern: '/{org}', access: "hasAuthorityIn(#org, 'post, edit')" }];
    const app = (roleAuthorities: object) =>
      express()
        .use(createSecurity({ roles: ['admin', 'staff'], roleAuthorities }).http({ rules }))
        .get('/:org', ok);
    const before = app({ admin: ['post, edit'] });
    expect(written(before)).toContain('\nauthorities: admin > "post, edit"\n');
    expect(changes(before, before)).toEqual([]);
    expect(changes(before, app({ staff: ['post, edit'] }))).toEqual([
      'The role staff now carries "post, edit"',
      'The role admin no longer carries "post, edit"',
    ]);
  });

  it('include a wider scope behind a "depends" that stays', () => {
    const app = (...scope: string[]) =>
      express()
        .use(
          security.http([
            { scope, rules: [{ pattern: '/**', access: 'permitAll' }] },
            { rules: [{ pattern: '/**', access: admin }] },
          ]),
        )
        .use(express.static(__dirname));
    expect(changes(app('/public/**'), app('/public/**', '/private/**'))).toEqual([
      expect.stringContaining('to [rule /** in /public/**, /private/**: permitAll;'),
    ]);
  });

  it('include a second, unguarded route of the same name ahead of the first', () => {
    const app = () => express().use(chain({ '/a': staff }));
    const guarded = (each: any) => each.get('/a', security.guard(admin), ok);
    expect(changes(guarded(app()), guarded(app().get('/a', ok)))[0]).toBe('GET /a: now open to staff');
  });
});
