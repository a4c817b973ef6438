import fc from 'fast-check';
import { createSecurity, majorityOf, type AccessRule } from 'trigate';
import { compareRules } from '../../src/audit/compare/compare';
import { propertyTimeout, runs } from '../support/property';

const roles = new Map([
  ['supervisor', ['teller', 'customer']],
  ['teller', ['customer']],
  ['customer', []],
]);
const carriers = new Map([['post', ['supervisor', 'teller']]]);
const compare = (old: string, now: string, gained: string[] = []) =>
  compareRules([old], [now], { roles, carriers, gained, functions: [] });
const said = (old: string, now: string) => Object.values(compare(old, now)).slice(0, 2).join(': ');
const OWNS = 'returnObject.owner == authentication.name';
const [supervisor, teller, customer] = [...roles.keys()].map((role) => `hasRole('${role}')`) as [
  string,
  string,
  string,
];

it.each([
  [`${teller} or ${OWNS}`, `${customer} or ${OWNS}`, `wider: a customer no longer needs \`${OWNS}\``],
  [`${teller} or ${OWNS}`, 'isAuthenticated()', `wider: a user with no role or a customer no longer needs \`${OWNS}\``],
  [supervisor, teller, 'wider: a teller may now pass'],
  [supervisor, "hasRole('ROLE_teller')", 'wider: a teller may now pass'],
  [supervisor, `${supervisor} or ${teller} and #small`, 'wider: a teller may now pass if `#small`'],
  ['isAuthenticated()', 'permitAll', 'wider: an anonymous caller may now pass'],
  ['#a', '#a or #b', 'wider: everyone may now also pass if `#b`'],
  ['#a and !#locked', '#a', 'wider: nobody needs `not (#locked)` any more'],
  [`${teller} and <predicate>`, teller, 'wider: a supervisor or a teller no longer needs `<predicate>`'],
  [`${teller} and <predicate>`, '<predicate>', expect.stringMatching(/^wider: .* may now pass if `<predicate>`/)],
  [teller, supervisor, 'narrower: a teller can no longer pass'],
  ['isAuthenticated()', OWNS, `narrower: every signed-in user now needs \`${OWNS}\``],
  ['#a or #b', '#a', 'narrower: nobody passes by `#b` any more'],
  ["hasAnyAuthority('a', 'b')", "hasAllAuthorities('a', 'b')", expect.stringMatching(/^narrower/)],
  ['#a or #b or #c', 'majorityOf(#a, #b, #c)', expect.stringMatching(/^narrower.*`2 of \(#a, #b, #c\)`/)],
  // Unknown is neither, so this is no `permitAll`.
  ['#a or !#a', 'permitAll', expect.stringMatching(/^wider/)],
  [`!${supervisor}`, `!${teller}`, 'narrower: a teller can no longer pass'],
  [teller, "hasAuthority('post')", expect.stringMatching(/^wider: a user with no role or a customer may now pass if/)],
  ["hasRoleIn(#org, 'supervisor')", "hasRoleIn(#org, 'teller')", expect.stringMatching(/^wider: every signed-in/)],
  ["hasAuthorityIn(#org, 'post')", "hasRoleIn(#org, 'supervisor')", expect.stringMatching(/^narrower/)],
  ["hasRoleIn(#org, 'teller')", "hasRoleIn(#team, 'supervisor')", expect.stringMatching(/^changed/)],
  ["hasRoleIn(#org, 'teller')", supervisor, expect.stringMatching(/^changed/)],
  ['signedInWithin(60)', 'isAuthenticated()', 'wider: no signed-in user needs `signedInWithin(60)` any more'],
  ['#n < 10', '#n < 100', 'changed: everyone now needs `#n < 100` in place of `#n < 10`'],
  [
    `${teller} or ${OWNS}`,
    customer,
    `changed: a user with no role can no longer pass; a customer no longer needs \`${OWNS}\``,
  ],
  ['#a and #b', '#b\\u0009&& (#a)', 'changed: from `#a and #b` to `#b\\u0009&& (#a)`, which has the same logic'],
  ['#a', '#a #', 'changed: from `#a` to `#a #`'],
])('says of `%s` becoming `%s`: %s', (old, now, expected) => {
  expect(said(old, now)).toEqual(expected);
});

it.each(['<predicate>', '<predicate allows>', '#id == ${…}'])(
  'takes no two of %s for the same, to call a rule narrower',
  (part) => {
    expect(compare(`${part} or ${teller}`, part).direction).toBe('changed');
    expect(compare(`${part} or ${teller}`, teller).direction).toBe('narrower');
  },
);

it('knows that `withRoles` can give an anonymous caller a role', () => {
  expect(compare('isAuthenticated()', teller).direction).toBe('narrower');
  expect(compare('isAuthenticated()', teller, ['teller', 'customer']).direction).toBe('changed');
});

it("leaves an app's own majorityOf alone", () => {
  const meanings = { roles, gained: [], functions: ['majorityOf'] };
  expect(compareRules(['#a or #b or #c'], ['majorityOf(#a, #b, #c)'], meanings).direction).toBe('changed');
});

describe('a large rule', () => {
  const each = (count: number, part: (index: number) => string, word: string) =>
    Array.from({ length: count }, (_, index) => part(index)).join(` ${word} `);

  it('is compared if it is only long', () => {
    const long = each(200, (n) => `#a == ${n}`, 'or');
    expect(said(long, `${long} or #b`)).toBe('wider: everyone may now also pass if `#b`');
  });

  it.each([
    ['diagram', `(${each(40, (n) => `#a${n}`, 'or')}) and (${each(40, (n) => `#a${n} and #b${n}`, 'or')})`],
    ['formula', `${'('.repeat(45)}#a${' ? #b : #c)'.repeat(45)}`],
  ])('is given up on if its %s would grow without bound', (_name, rule) => {
    expect(said(rule, `${rule} and #z`)).toBe('changed: it is too large to compare');
  });
});

it(
  'calls a rule narrower only if the evaluator grants nothing new, and wider only if it takes nothing away',
  () => {
    jest.spyOn(console, 'warn').mockImplementation(() => {});
    const security = createSecurity({
      roleHierarchy: 'supervisor > teller > customer',
      roleAuthorities: { teller: ['post'] },
      identify: ({ username, roles: held, authorities }: any) => ({
        name: username,
        roles: held,
        authorities,
        memberships: { acme: authorities.length > 0 ? held : held.length > 0 ? [] : ['teller'] },
      }),
    });
    const atom = fc.constantFrom(
      ...[
        supervisor,
        teller,
        customer,
        "hasRole('other')",
        "hasAnyRole('teller', 'other')",
        "hasAllRoles('customer', 'other')",
      ],
      ...[
        "hasRole('ANONYMOUS')",
        "hasAuthority('ROLE_teller')",
        "hasAuthority('read')",
        'isAuthenticated()',
        'isAnonymous()',
      ],
      ...["hasAuthority('post')", "hasAuthorityIn('acme', 'post')", "hasRoleIn('acme', 'customer')"],
      ...["hasRoleIn('acme', 'supervisor')", "hasRoleIn(#a ? 'acme' : 'b', 'teller')", 'signedInWithin(60)'],
      ...['permitAll', 'denyAll', '#a', '#b', '#a == null', '#a == true', '(#a ?: #b)', 'principal?.id == null'],
      ...['#b == principal.id', '#b != principal?.id', "authentication.name != 'x'", 'authentication.name == null'],
    );
    const { text } = fc.letrec<{ text: string }>((tie) => ({
      text: fc.oneof(
        { maxDepth: 3 },
        atom,
        tie('text').map((a) => `!(${a})`),
        fc.tuple(tie('text'), fc.constantFrom('and', 'or'), tie('text')).map((parts) => `(${parts.join(' ')})`),
        fc.tuple(tie('text'), tie('text'), tie('text')).map(([a, b, c]) => `(${a} ? ${b} : ${c})`),
      ),
    }));
    type Rule = string | AccessRule<never>;
    // Two rules that have nothing in common are rarely comparable, so most share a part.
    const pair = fc.tuple(text, text, text).chain(([a, b, c]) => {
      const form = fc.constantFrom<Rule>(a, b, `${a} or ${b}`, `${a} and ${b}`, `!(${a} or ${c})`, majorityOf(a, b, c));
      return fc.tuple(form, form);
    });
    const users = [[], ['customer'], ['teller'], ['supervisor'], ['other'], ['other', 'teller'], ['ANONYMOUS']].flatMap(
      (held) =>
        [[], ['read'], ['post']].map((authorities) => ({
          username: authorities[0] ?? 'x',
          id: authorities.length > 0 || undefined,
          roles: held,
          authorities,
        })),
    );
    const values = [true, false, undefined];
    const grants = (rule: Rule) =>
      [null, ...users].flatMap((user) =>
        security.runAs(user, () => values.flatMap((a) => values.map((b) => security.check(rule, { a, b }))), {
          signedInAt: user?.id && new Date(),
        }),
      );
    const meanings = {
      roles: new Map([...roles, ['other', []], ['ANONYMOUS', []]]),
      carriers,
      gained: [],
      functions: [],
    };
    const counts = { wider: 0, narrower: 0, changed: 0 };
    const isSound = fc.property(pair, ([old, now]) => {
      const { direction } = compareRules([String(old)], [String(now)], meanings);
      counts[direction]++;
      if (direction === 'changed') return true;
      const [less, more] = (direction === 'wider' ? [old, now] : [now, old]).map(grants);
      return less!.every((granted, index) => !granted || more![index]);
    });
    fc.assert(isSound, runs(1500));
    expect(Math.min(counts.wider, counts.narrower)).toBeGreaterThan(200);
  },
  propertyTimeout,
);
