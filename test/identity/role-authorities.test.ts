import express from 'express';
import { createSecurity, hasAuthority, not } from 'trigate';
import { audit } from 'trigate/audit';

const options = {
  roleHierarchy: 'admin > editor > viewer',
  roleAuthorities: { viewer: ['post:read'], editor: ['post:write'], billing: ['invoice:read'] },
};
let warn: jest.SpyInstance;
beforeEach(() => void (warn = jest.spyOn(console, 'warn').mockImplementation()));
afterEach(() => warn.mockRestore());

it.each([
  ['admin', ['post:read', 'post:write']],
  ['ROLE_editor', ['post:read', 'post:write']],
  ['viewer', ['post:read']],
  ['billing', ['invoice:read']],
  ['post:write', []],
  ['constructor', []],
])('gives the role %s the authorities %j', (role, expected) => {
  const security = createSecurity(options);
  const held = security.runAs({ username: 'ada', roles: [role] }, () =>
    ['post:read', 'post:write', 'invoice:read'].filter((name) => security.check(hasAuthority(name))),
  );
  expect(held).toEqual(expected);
  expect(warn).not.toHaveBeenCalled();
});

it('makes no role of an authority, and gives nothing for one that has the name of a role', () => {
  const security = createSecurity(options);
  security.runAs({ username: 'ada', roles: ['viewer'], authorities: ['editor'] }, () => {
    expect(security.check("hasRole('post:read') or hasAuthority('post:write')")).toBe(false);
  });
});

it('refuses a call without the authority, and gives it with `withRoles`', () => {
  const security = createSecurity(options);
  const write = jest.fn();
  const guarded = security.secure({ preAuthorize: hasAuthority('post:write') }, write);
  const viewer = { username: 'ada', roles: ['viewer'] };
  expect(() => security.runAs(viewer, guarded)).toThrow('Access is denied');
  expect(write).not.toHaveBeenCalled();
  security.runAs(viewer, security.secure({ preAuthorize: 'permitAll', withRoles: ['editor'] }, guarded));
  expect(write).toHaveBeenCalledTimes(1);
});

it('lets the audit say yes or no, and leaves other authorities open', () => {
  const security = createSecurity(options);
  const rules = [
    { pattern: '/write', access: hasAuthority('post:write') },
    { pattern: '/not', access: not(hasAuthority('post:write')) },
    { pattern: '/scope', access: hasAuthority('SCOPE_read') },
    { pattern: '/orgs/{org}', access: "hasAuthorityIn(#org, 'post:write')" },
  ];
  const app = express().use(security.http({ rules }));
  for (const path of ['/write', '/not', '/scope', '/orgs/:org']) app.get(path, (_req, res) => res.end());
  const { roles, routes } = audit(app);
  expect(roles).toEqual(['admin', 'editor', 'viewer', 'billing']);
  expect(routes.map((row) => [row.anonymous, row.authenticated, ...Object.values(row.roles)].join(' '))).toEqual([
    'no no yes yes no no',
    'yes yes no no yes yes',
    'no depends depends depends depends depends',
    'no depends depends depends depends depends',
  ]);
});

it.each([
  [{ roleAuthorities: [] }, 'must be { editor'],
  [{ roleAuthorities: new Map() }, 'must be { editor'],
  [{ roleAuthorities: { editor: 'a, b' } }, '`roleAuthorities.editor` must be a list'],
  [{ roleAuthorities: { editor: [undefined] } }, '`roleAuthorities.editor` must be a list'],
  [{ roles: ['editor'], roleAuthorities: { editr: ['a'] } }, 'Did you mean `editor`'],
  [{ roleAuthorities: { editor: ['ROLE_admin'] } }, 'names the role `ROLE_admin`'],
  [{ rolePrefix: '', roleAuthorities: { editor: ['admin'], admin: ['a'] } }, 'names the role `admin`'],
  [{ roles: ['admin'], roleHierarchy: 'admin > post:read' }, 'write roleAuthorities'],
])('refuses %j', (given, message) => {
  expect(() => createSecurity(given as any)).toThrow(message);
});

it.each(['admin > post:read', 'admin > staff > posts.read', 'admin > SCOPE_read', 'ROLE_ADMIN > READ', { a: ['b:c'] }])(
  'warns of the authority in the hierarchy %j',
  (roleHierarchy) => {
    createSecurity({ roleHierarchy });
    expect(warn.mock.calls.join()).toContain('roleAuthorities');
  },
);

it('warns of a rule that asks for a lower role as an authority', () => {
  const security = createSecurity({ roleHierarchy: 'admin > read' });
  security.guard("hasRole('read') or hasAuthority('other')");
  expect(warn).not.toHaveBeenCalled();
  security.guard("hasAuthority('read')");
  expect(warn.mock.calls.join()).toContain('roleAuthorities');
});

it.each([
  { roleHierarchy: 'ROLE_a > ROLE_b' },
  { roleHierarchy: 'org:admin > org:member' },
  { roleHierarchy: 'admin > post:read', rolePrefix: '' },
  { roleHierarchy: 'admin > post:read', roles: ['admin', 'post:read'] },
])('does not warn of %j', (given) => {
  createSecurity(given);
  expect(warn).not.toHaveBeenCalled();
});
