// Compiled, not run, by types.test.ts.
import { createSecurity, hasRole, permitAll, type FieldRules, type Visible } from 'trigate';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => true;

interface Employee {
  id: number;
  name: string;
  hired: Date;
  address: { city: string; zip: string } | null;
  reports: Employee[];
  save(): void;
}
const security = createSecurity<{ id: number }, 'hr'>({ roles: ['hr'] });
const { secure, ReadFields, WriteFields } = security;
declare function find(id: number): Promise<Employee | null>;
declare function list(): Employee[];
declare function byId(): Map<number, Employee>;
declare function stream(): AsyncGenerator<Employee>;
declare function update(id: number, patch: Partial<Employee>): Employee;

// Only listed fields are in the result, and each may be missing.
const guarded = secure(
  {
    preAuthorize: ({ args }) => same<[id: number]>()(args),
    readFields: {
      name: permitAll,
      hired: ({ filterObject, args }) => same<Employee>()(filterObject) && same<[id: number]>()(args),
      'address.city': hasRole('hr'),
      'reports.name': permitAll,
    },
  },
  find,
);
same<
  Promise<{ name?: string; hired?: Date; address?: { city?: string } | null; reports?: { name?: string }[] } | null>
>()(guarded(1));
same<boolean>()(security.can(guarded, 1));
same<{ id?: number }[]>()(secure({ readFields: { id: ({ filterObject }) => same<Employee>()(filterObject) } }, list)());
same<Map<number, { id?: number }>>()(
  secure({ readFields: { id: ({ filterObject }) => same<Employee>()(filterObject) } }, byId)(),
);
same<AsyncIterable<{ id?: number }>>()(secure({ readFields: { id: permitAll } }, stream)());
same<{ id?: number }>()(secure({ readFields: { id: permitAll } }, (id: number) => ({ id, hash: '' }))(1));

const [starred] = secure({ readFields: { '*': permitAll } }, list)();
same<string | undefined>()(starred.name);
// @ts-expect-error a copy has no methods
void starred.save;
same<Visible<Employee>>()(starred);

const shared = { name: permitAll } satisfies FieldRules;
same<{ name?: string }[]>()(secure({ readFields: shared }, list)());
// @ts-expect-error no such role
secure({ readFields: { name: hasRole('rh') } }, list);
// @ts-expect-error a field needs a rule
secure({ readFields: { name: true } }, list);
// @ts-expect-error no such option
secure({ readFields: shared, preAutorize: permitAll }, list);

// `writeFields` changes no type.
const writing = secure({ writeFields: { name: ({ args }) => same<number>()(args[0]) }, filterTarget: 'patch' }, update);
same<typeof update>()(writing);

// Without `readFields`, a function still gets its parameters' types from where it goes.
export const inPlace: (id: number) => boolean = secure({ preAuthorize: permitAll }, (id) => same<number>()(id));
export const withPredicate: (id: number) => string = secure({ preAuthorize: ({ principal }) => !principal }, (id) =>
  id.toFixed(),
);
same<string[]>()([1].map(secure({ preAuthorize: permitAll }, (id) => id.toFixed())));

export class Staff {
  @ReadFields<[id: number], Employee>({ name: ({ filterObject, args }) => filterObject.id === args[0] })
  @WriteFields({ name: permitAll, hired: hasRole('hr') }, { filterTarget: 'patch', denyAs: 404 })
  update(id: number, patch: Partial<Employee>): Visible<Employee, 'name'> {
    return update(id, patch);
  }
}
