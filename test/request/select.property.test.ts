import fc from 'fast-check';
import { createSecurity } from 'trigate';
import { interpretationsOf } from '../../src/request/paths/ambiguity';
import type { Interpretation } from '../../src/request/paths/interpretation';
import { parseUnusual, targetOfLink } from '../../src/request/paths/target';
import { antPattern } from '../../src/request/patterns/ant';
import { runs } from '../support/property';

jest.spyOn(console, 'warn').mockImplementation(() => {});

const SEGMENTS = ['a', 'ab', 'Ab', 'a b', '.a', 'é', 'k', 'a;b'];
const SPELLINGS = ['a', 'A', 'ab', 'Ab', 'a%20b', 'A%20B', '.a', '%C3%A9', 'É', 'k', '\u212a', '%61', 'a;b'];
const FAULTS = ['', '.', '..', '%2e', 'a#b', 'a\\b', 'a%2Fb', 'a%2'];

const pattern = fc
  .tuple(fc.array(fc.constantFrom(...SEGMENTS, '*'), { maxLength: 2 }), fc.constantFrom('', '/', '/**', '/{id}'))
  .map(([segments, tail]) => segments.map((text) => `/${text}`).join('') + tail || '/');
const rule = fc.record(
  { pattern, method: fc.constantFrom('GET', 'POST'), open: fc.boolean() },
  { requiredKeys: ['pattern', 'open'] },
);
const chain = fc.record({
  rules: fc.array(rule, { maxLength: 4 }).map((rules) => [...rules, { pattern: '/**', open: true }]),
  caseSensitive: fc.boolean(),
  strict: fc.boolean(),
});
const chains = fc
  .tuple(fc.subarray(['/a/**', '/ab/**']), fc.tuple(chain, chain, chain))
  .map(([scopes, drawn]) => [...scopes, undefined].map((scope, index) => ({ ...drawn[index]!, scope })));
const segment = fc.oneof({ arbitrary: fc.constantFrom(...SPELLINGS), weight: 10 }, fc.constantFrom(...FAULTS));
const url = fc
  .tuple(
    fc.constantFrom('', '', '', 'http://localhost'),
    fc.array(segment, { maxLength: 3 }).map((segments) => `/${segments.join('/')}`),
    fc.constantFrom('', '', '/', '?a=/..//B', '#/a'),
  )
  .map((parts) => parts.join(''));
const questions = fc.array(fc.record({ url, method: fc.constantFrom('GET', 'HEAD', 'POST') }), {
  minLength: 40,
  maxLength: 40,
});

/** With the full path check, every interpretation, and a scan in place of the index. */
function plainly(list: any[], question: { url: string; method: string }): boolean {
  const target = parseUnusual(targetOfLink(question.url));
  if (typeof target === 'string' || target.hasEncodedSlash) return false;
  const match = (text: string, path: Interpretation) => antPattern(text).matcher(path.mode).match(path);
  const chainOf = (path: Interpretation) => list.find(({ scope }) => match(scope ?? '/**', path));
  const [main] = interpretationsOf(target.path, { caseSensitive: false, strict: false });
  const own = chainOf(main!);
  const method = question.method === 'HEAD' ? 'GET' : question.method;
  return [...interpretationsOf(target.path, own)].every((path) => {
    const first = own.rules.find((each: any) => (each.method ?? method) === method && match(each.pattern, path));
    const { id } = match(first.pattern, path)!;
    return chainOf(path) === own && (id === undefined ? first.open : id === 'Ab' || id === 'A B');
  });
}

it('answers for any chains and URL as the plain way does', () => {
  const security = createSecurity();
  const accessOf = ({ pattern: text, open }: any) =>
    text.includes('{id}') ? "#id == 'Ab' or #id == 'A B'" : open ? 'permitAll' : 'denyAll';
  function build(list: any[]) {
    try {
      return security.http(
        list.map(({ rules, ...options }) => ({
          ...options,
          rules: rules.map(({ open, ...each }: any) => ({ ...each, access: accessOf({ ...each, open }) })),
        })),
      );
    } catch (error) {
      if (/can never be reached|outside/.test(String(error))) return undefined;
      throw error;
    }
  }
  const seen = { granted: 0, refused: 0 };
  fc.assert(
    fc.property(chains, questions, (list, asked) => {
      const web = build(list);
      for (const question of web ? asked : []) {
        const granted = security.runAs(null, () => web!.check(question));
        if (granted !== plainly(list, question)) throw new Error(`${question.method} ${question.url} gives ${granted}`);
        seen[granted ? 'granted' : 'refused']++;
      }
    }),
    runs(400),
  );
  expect(Math.min(seen.granted, seen.refused)).toBeGreaterThan(1000);
});
