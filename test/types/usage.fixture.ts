// Compiled, not run, by types.test.ts.
import * as named from 'trigate';
import { asUser } from 'trigate/testing';
import express, { type Request } from 'express';
import {
  allOf,
  createSecurity,
  fromRequest,
  hasAnyRole,
  hasRole,
  isAuthenticated,
  not,
  permitAll,
  type AccessRule,
  type Authorize,
  type RuleContext,
} from 'trigate';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => true;

interface User {
  id: number;
  email: string;
}
interface Account {
  ownerId: number;
}

const security = createSecurity({
  roles: ['teller', 'customer'],
  roleHierarchy: { teller: ['customer'] },
  identify: (user: User) => ({ name: user.email }),
  functions: {
    owns: ({ principal }, account: Account) => same<User | null>()(principal) && principal?.id === account.ownerId,
  },
  permissionEvaluator: ({ authentication }) => same<User | null>()(authentication.principal),
});

// A guarded function keeps its signature, and predicates see its types.
declare function find(this: Date, id: number, note?: string): Promise<Account>;
const guarded = security.secure(
  {
    preAuthorize: ({ args, self, principal }) =>
      same<[id: number, note?: string]>()(args) && same<Date>()(self) && same<User | null>()(principal),
    postAuthorize: ({ returnObject }) => same<Account>()(returnObject),
    fallback: () => ({ ownerId: 0 }),
  },
  find,
);
same<typeof find>()(guarded);
same<number>()(security.secure({ preAuthorize: permitAll }, <T>(value: T) => value)(Number(1)));
security.secure(
  {
    preFilter: ({ filterObject }) => same<number>()(filterObject),
    postFilter: ({ filterObject }) => same<Account>()(filterObject),
  },
  async (ids: number[], _label: string) => ids.map((ownerId): Account => ({ ownerId })),
);
security.secure({ preAuthorize: ({ args }) => same<[id: number]>()(args) }, (id: number) => id);
// @ts-expect-error a fallback gives what the function gives
security.secure({ preAuthorize: permitAll, fallback: () => 'masked' }, find);
// @ts-expect-error a predicate gives a boolean
security.secure({ preAuthorize: ({ principal }) => principal }, find);

same<boolean>()(security.can(guarded, 1));
same<Promise<boolean>>()(security.canAsync({ find }, 'find', 1));
// @ts-expect-error the arguments are the function's
security.can(guarded, 'one');

const orders = security.secureObject(
  { cancel: (id: number) => id },
  { cancel: { preAuthorize: ({ args }) => same<[id: number]>()(args) } },
);
same<number>()(orders.cancel(1));
// @ts-expect-error there is no such method
security.secureObject(orders, { cancle: { preAuthorize: permitAll } });

// Builders are typed by the declared roles.
declare const anyName: string;
security.check(
  allOf(hasRole('teller'), not(hasAnyRole('customer', 'ROLE_teller')), hasRole(anyName), isAuthenticated(), 'true'),
);
security.check(allOf(hasRole('teller'), ({ principal }: RuleContext<User>) => principal?.id === 1));
// @ts-expect-error no such role
security.check(hasRole('tellr'));
const shared: AccessRule = hasRole('teller');
security.check(shared);
security.secure(
  {
    preAuthorize: allOf(shared, ({ principal }) => same<User | null>()(principal)),
    postAuthorize: not(({ args }: RuleContext<User, [number]>) => args[0] > 1),
  },
  (id: number) => id,
);
createSecurity({ roles: ['ROLE_admin'] }).check(hasRole('admin'));
// @ts-expect-error only a prefix may come before a role
security.check(hasRole('headteller'));
// @ts-expect-error no such role, inside a combination
security.guard(allOf(isAuthenticated(), not(hasRole('tellr'))));
// @ts-expect-error no such role
security.current().hasRole('tellr');
// @ts-expect-error an uncalled builder
security.check(isAuthenticated);
// @ts-expect-error not our user
security.runAs({ username: 'ada' }, () => {});
same<Promise<number>>()(security.runAs(null, async () => Number(1)));
createSecurity().runAs({} as User, () => createSecurity().check(hasRole('anything')));

const { PreAuthorize, PostAuthorize, RolesAllowed, PermitAll } = security;

@RolesAllowed('teller')
export class Bank {
  @PostAuthorize<[id: number], Account>(
    ({ args, returnObject, principal }) => args[0] > 0 && returnObject.ownerId === principal?.id,
  )
  find(id: number): Account {
    return { ownerId: id };
  }
  @PermitAll static open() {}
  @PreAuthorize(hasRole('teller'), { withRoles: ['teller'] }) async close() {}
  @PermitAll field = () => 1;
}
same<Account>()(new Bank().find(1));

// The middleware fits Express.
const web = security.http({
  authentication: [fromRequest((req) => req.headers.host), fromRequest((req: Request) => req.get('host'))],
  rules: [
    { match: (req: Request) => req.hostname === 'x', access: permitAll },
    { match: (req) => req.method === 'GET', access: ({ principal }) => same<User | null>()(principal) },
  ],
  onDenied: (_req: Request, res: express.Response) => res.render('denied'),
});
const app = express();
app.use(web);
app.get('/:id', security.guard(hasRole('teller')), (req, res) => {
  res.json([req.params.id, (res.locals.authorize as Authorize).url('/')]);
});
app.use(web.errorHandler);

// The types of options and callbacks can be spelt apart from the calls that take them.
export function withNamedTypes(limiter: named.Limiter, users: named.UserStore, endpoint: named.Endpoint) {
  const isOwner: named.Predicate = ({ authentication }) => authentication.authenticated;
  const isEven: named.CustomFunction = (_context, id: number) => id % 2 === 0;
  const mayRead = ({ permission }: named.PermissionQuery) => permission === 'read';
  const own = named.createSecurity({ functions: { isEven }, permissionEvaluator: mayRead });
  own.on('denied', (event: named.SecurityEvents['denied']) => event.target);
  const mechanism: named.Mechanism = { name: 'own', authenticate: () => null, endpoints: [endpoint] };
  return own.http({
    authentication: [named.formLogin({ users, limiter }), mechanism],
    rules: [{ pattern: '/**', access: isOwner }],
  });
}

// A user whose `memberships` are rows can still be spread, and `asUser` can still be mapped.
createSecurity({
  identify: (user: { email: string; memberships: { club: string }[] }) => ({ ...user, name: user.email }),
});
[{ username: 'ada' }].map(asUser);

const tenants = createSecurity({ roles: ['owner'], roleAuthorities: { owner: ['doc:read'] } });
tenants.current().hasRoleIn(7, 'owner');
// @ts-expect-error -- there is no such role
tenants.current().hasRoleIn(7, 'ownr');
// @ts-expect-error -- there is no such role
createSecurity({ roles: ['owner'], roleAuthorities: { ownr: ['doc:read'] } });
