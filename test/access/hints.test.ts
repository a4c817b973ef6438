import express from 'express';
import { createSecurity, hasRole, isAuthenticated, permitAll } from 'trigate';
import { audit } from 'trigate/audit';
import { captureWarnings, thrownBy } from '../support/outcome';

// Whoever follows a hint must not open more than they wrote.

const warnings = captureWarnings();
const security: any = createSecurity({ roles: ['verified', 'admin', 'editor', 'auditor', 'member'] });
const fixFor = (fn: () => unknown): string => thrownBy(fn).message.split('\n').at(-1).trim();
const open = (rule: object) => security.http({ rules: [{ access: permitAll, ...rule }] });

it.each([
  ['/login**', '/login*', '/login.html', '/login/admin'],
  ['/assets/**.css', '/assets/*.css', '/assets/a.css', '/assets/private/a.css'],
  ['/a**b/c', '/a*b/c', '/axb/c', '/a/b/c'],
])('for the pattern %s, writes %s', (pattern, fixed, inside, outside) => {
  expect(/Write `(.*?)`/.exec(fixFor(() => open({ pattern })))![1]).toBe(fixed);
  const web = open({ pattern: fixed });
  expect(security.runAs(null, () => [inside, outside].map((url) => web.check({ url })))).toEqual([true, false]);
});

it.each([
  ['/users/:id', '{id}'],
  ['/users/:id(\\d+)', '{id:\\d+}'],
  ['/users/:id.json', '{id}.json'],
  ['/users/:from-:to', undefined],
  ['/users/:id(\\d+)?', undefined],
  ['/files/*path', '*/**'],
  ['/files/(.*)', '*'],
])("for Express's %s, writes %s", (pattern, fixed) => {
  expect(/Write `(.*?)`/.exec(fixFor(() => open({ pattern })))?.[1]).toBe(fixed);
});

it.each([
  'isUnauthenticated()',
  'isNotAuthenticated()',
  'isNotAnonymous()',
  "hasNoRole('admin')",
  "hasAllAuthority('a', 'b')",
  "hasRoleAt('acme', 'admin')",
  'permitNone',
  'permitAdmin',
  "hasRole('unverified')",
  "hasRole('exmember')",
])('suggests no other meaning for %s', (rule) => {
  expect(fixFor(() => security.guard(rule))).toMatch(/^Choose from/);
});

it.each([
  ['isAuthenticaetd()', 'isAuthenticated'],
  ["hasAllRole('admin')", 'hasAllRoles'],
  ["hasrole('admin')", 'hasRole'],
  ["hasRole('verifyde')", 'verified'],
])('still corrects the slip %s', (rule, meant) => {
  expect(fixFor(() => security.guard(rule))).toBe(`Did you mean \`${meant}\`?`);
});

it('says what each of the two functions for several roles needs', () => {
  expect(fixFor(() => security.guard("hasRole('admin', 'editor')"))).toMatch(/hasAllRoles needs them all.*only one/);
});

it.each([
  () => open({ pattern: '/a', method: undefined }),
  () => open({ pattern: '/a', method: 'READ ONLY' }),
  () => security.http({ rules: [], authentication: undefined }),
  () => security.secure({ params: ['id'] }, () => {}),
  () => security.guard(''),
  () => security.http({ rules: ['/**', '/admin'].map((pattern) => ({ pattern, access: isAuthenticated() })) }),
])('does not offer to drop the restriction (%#)', (mistake) => {
  expect(fixFor(mistake)).not.toMatch(/leave .*out|remove it|write .*permitAll/i);
});

it('offers to stretch a rule only where that lets nobody else in', () => {
  const later = { pattern: '/**', access: hasRole('auditor') };
  const web = security.http({ rules: [{ pattern: '/admin/*', access: hasRole('editor') }, later] });
  expect(warnings).toEqual([expect.stringMatching(/a rule of their own\.$/)]);
  const { findings } = audit(express().use(web).get('/admin/a/b', jest.fn()));
  expect(findings.find(({ code }) => code === 'shallow-wildcard')!.fix).toBe(
    'Give the deeper paths a rule of their own.',
  );
});

it.each([
  ['(filterObject.limit ?: 0) > #amount', { limit: null }],
  ['filterObject.owner.deletedAt == null', { owner: null }],
])('offers a condition for %s that leaves out what it does', async (rule, row) => {
  const { message } = await security.condition(rule, { amount: 1 }).catch((error: Error) => error);
  const offered = /`([^`]*)`\.$/.exec(message)![1];
  expect((await security.condition(offered, { amount: 1 })).kind).toMatch(/^(and|or)$/);
  const list = (postFilter: string) => security.secure({ postFilter, params: ['amount'] }, () => [row])(1);
  expect([list(rule), list(offered)]).toEqual([[], []]);
});
