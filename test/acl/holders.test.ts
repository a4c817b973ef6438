import fc from 'fast-check';
import { createSecurity, type Authentication } from 'trigate';
import { createAcl, memoryStore } from 'trigate/acl';
import { createHolders } from '../../src/acl/caller-holders';
import { isName } from '../../src/acl/names';
import { RoleNames } from '../../src/acl/role-names';
import { doc } from './contract';

const prefix = fc.constantFrom('ROLE_', 'group:', '', 'R', 'ROLE_x');
const name = fc
  .array(fc.constantFrom('ROLE_', 'ROLE_', 'group:', 'R', 'x', 'y', '\0', '\ud83d', 'z'.repeat(510)), { maxLength: 3 })
  .map((parts) => parts.join(''));
const names = fc.array(name, { maxLength: 6 });

beforeEach(() => void jest.spyOn(console, 'warn').mockImplementation(() => {}));
afterEach(() => jest.restoreAllMocks());

/** The same caller as an object of the app's own, of which the ACL can only try every suffix of every authority. */
function copyOf(caller: Authentication<unknown>): Authentication<unknown> {
  const { name, principal, authorities, authenticated } = caller;
  return Object.assign(Object.create(null), {
    ...{ name, principal, authorities, authenticated },
    hasRole: (role: string) => caller.hasRole(role),
  });
}

it('finds the role names that trying every suffix finds, under any two prefixes', () => {
  const outcomes = new Set<unknown>();
  fc.assert(
    fc.property(prefix, fc.option(prefix, { nil: undefined, freq: 2 }), names, names, names, (...given) => {
      const [rolePrefix, configured, roles, authorities, others] = given;
      let caller!: Authentication<unknown>;
      const security = createSecurity({
        rolePrefix,
        permissionEvaluator: ({ authentication }) => Boolean((caller = authentication)),
      });
      security.runAs({ id: 1, roles, authorities }, () => security.check("hasPermission(1, 'document', 'read')"));
      const asked = [...roles, ...authorities, ...others].filter(isName);
      const [quick, plain] = [caller, copyOf(caller)].map((each) => {
        try {
          return createHolders(
            new RoleNames({}, configured),
            false,
          )(each).map((holder) => ({
            user: holder.user,
            roles: holder.roles.toSorted(),
            has: asked.filter((role) => holder.hasRole(role)),
          }));
        } catch (error) {
          // It names one of the roles, and either way may meet another first.
          return (error as Error).message.replace(/`[^`]*`/g, '');
        }
      });
      expect(quick).toEqual(plain);
      outcomes.add(typeof plain === 'string' ? 'refused' : plain!.length);
    }),
    { seed: 2013, numRuns: 2000 },
  );
  expect(outcomes).toEqual(new Set([1, 2, 'refused']));
});

it('obeys the roles of an authentication that a wrapping evaluator made', async () => {
  const acl = createAcl({ store: memoryStore() });
  const security = createSecurity({
    permissionEvaluator: (query) => acl.permissionEvaluator({ ...query, authentication: copyOf(query.authentication) }),
  });
  await acl.grant(doc(1), { role: 'staff' }, 'read');
  await acl.deny(doc(1), { role: 'temp' }, 'read');
  const check = (roles: string[]) =>
    security.runAs({ id: 1, roles }, () => security.check("hasPermission(1, 'document', 'read')"));
  expect([['staff'], ['staff', 'temp'], []].map(check)).toEqual([true, false, false]);
});
