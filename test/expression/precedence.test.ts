import { createSecurity } from 'trigate';

function warningsOf(rule: string): string[] {
  const warn = jest.spyOn(console, 'warn').mockImplementation();
  createSecurity().guard(rule);
  const lines = warn.mock.calls.map((call) => call.join(' '));
  warn.mockRestore();
  return lines;
}

it.each([
  ["not #s == 'x'", "not (#s == 'x')"],
  ["!#s != 'x'", "not (#s != 'x')"],
  ["isAuthenticated() and NOT principal.state eq 'locked'", "not (principal.state eq 'locked')"],
  ['not #n > 5', 'not (#n > 5)'],
  ['not #n + 1 >= #m', 'not (#n + 1 >= #m)'],
  ['not #s == null', 'not (#s == null)'],
  ["not #s matches 'a.*'", "not (#s matches 'a.*')"],
  ['not (#a) == #b', 'not ((#a) == #b)'],
  ['not #flag ?: true', 'not (#flag ?: true)'],
  ['#limit ?: 0 > 5', '(#limit ?: 0) > 5'],
  ["#s ?: 'none' == #t", "(#s ?: 'none') == #t"],
])('warns of `%s` at start-up, and offers `%s`', (rule, fix) => {
  expect(warningsOf(rule)).toEqual([expect.stringContaining(`write \`${fix}\``)]);
});

it.each([
  "not (#s == 'x')",
  '(not #a) == #b',
  'not #a == true',
  'not #a and #b == 1',
  '#a == not #b',
  'not #a ? #b : #c',
  '(#limit ?: 0) > 5',
  '#flag ?: #n > 5',
  '#flag ?: (0 < #n)',
])('does not warn of `%s`', (rule) => {
  expect(warningsOf(rule)).toEqual([]);
});

// One line for each step of the manual's table, which is true only if the tighter operator goes first.
it.each([
  "-'abc'.length() == -3",
  '(not true and false) == false',
  '2 + 3 * 4 == 14',
  '10 - 3 - 2 == 5',
  '1 + 1 < 3',
  '1 < 2 and 2 < 3',
  'true or false and false',
  '(true or false ? false : true) == false',
  '(true ? false : false ? false : true) == false',
])('groups `%s` as the manual says', (rule) => {
  expect(createSecurity().check(rule)).toBe(true);
});
