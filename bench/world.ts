import { createSecurity, hasRole, isAuthenticated, permitAll, type UrlRule } from 'trigate';
import { randomIntegers } from './measure';

export interface User {
  readonly username: string;
  readonly roles: string[];
}

export const security = createSecurity({ roleHierarchy: 'supervisor > teller > customer' });

export const TOKEN_PARTIES = { issuer: 'https://id.example.com', audience: 'bank-api' };

/** The peers know no hierarchy, so every user lists all their roles. */
export const users: User[] = [
  ['supervisor', 'teller', 'customer'],
  ['teller', 'customer'],
  ['teller', 'customer'],
  ['customer'],
].map((roles, index) => ({ username: `user${index}`, roles }));

/** Closures share their compiled code, so one rule alone would run faster than it does in an app with many. */
export function runOtherRules(): void {
  const forms = [
    '#a.F > 1 and #b != null',
    "hasRole('F') or #a.F == #b",
    "!(#a.F + #b < 3) or principal.F == 'x'",
    'isAuthenticated() and -#a.F <= #b * 2',
  ];
  const calls = Array.from({ length: 200 }, (_, index) => {
    const field = `field${index}`;
    const rules = {
      preAuthorize: `${forms[index % forms.length]!.replaceAll('F', field)} or true`,
      postFilter: `filterObject.${field} == #b or hasRole('x')`,
    };
    const guarded = security.secure(
      { ...(index % 3 === 0 ? rules : { preAuthorize: rules.preAuthorize }), params: ['a', 'b'] },
      (a: object, b: unknown) => [a, { b }],
    );
    return () => guarded({ [field]: index }, index % 2 ? String(index) : index);
  });
  for (const user of users) security.runAs(user, () => Array.from({ length: 50 }, () => calls.map((call) => call())));
}

/** One URL rule, in each contender's syntax. `role` is `''` for any user, and `undefined` for everyone. */
export interface Site {
  readonly pattern: string;
  readonly route: string;
  readonly wildcardRoute: string;
  readonly role: string | undefined;
}

export function sites(count: number): Site[] {
  const shapes: [string, string | undefined][] = [
    ['/list', undefined],
    ['/items/{id}', ''],
    ['/items/{id}/notes/{note}', 'teller'],
    ['/admin/**', 'supervisor'],
    ['/files/**', 'customer'],
  ];
  return Array.from({ length: count }, (_, index) => {
    const [tail, role] = shapes[index % shapes.length]!;
    const pattern = `/api/service${Math.floor(index / shapes.length)}${tail}`;
    const route = pattern.replace(/\{(\w+)\}/g, ':$1');
    return { pattern, route: route.replace('**', '*rest'), wildcardRoute: route.replace('**', '*'), role };
  });
}

export function urlRules(count: number): UrlRule[] {
  return sites(count).map(({ pattern, role }) => ({
    pattern,
    access: role === undefined ? permitAll : role ? hasRole(role) : isAuthenticated(),
  }));
}

/** With mixed case, dots, queries and a few escapes. One in ten matches no rule, unless `allMatch`. */
export function urls(count: number, ruleCount: number, allMatch = false): string[] {
  const random = randomIntegers(7);
  const all = sites(ruleCount);
  return Array.from({ length: count }, () => {
    const value = (): string =>
      [`${random(1e6)}`, `Report-${random(99)}.pdf`, `u${random(999)}`][random(3)]! +
      (random(50) === 0 ? '%20copy' : '');
    const path = all[random(ruleCount)]!.pattern.replace(/\{\w+\}/g, value).replace('**', () => `docs/${value()}`);
    const url = (!allMatch && random(10) === 0 ? path.replace('/service', '/other') : path).replace(
      '/api',
      random(5) === 0 ? '/API' : '/api',
    );
    // Flat, as the HTTP parser's strings are.
    return Buffer.from(url + (random(3) === 0 ? `?page=${random(9)}&sort=name` : '')).toString('latin1');
  });
}
