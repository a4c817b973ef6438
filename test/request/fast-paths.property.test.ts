import fc from 'fast-check';
import { createSecurity, permitAll } from 'trigate';
import { cutsAtDots, interpretationsOf, isUnambiguous, mainInterpretation } from '../../src/request/paths/ambiguity';
import { parseLink, parseTarget, parseUnusual, targetOfLink } from '../../src/request/paths/target';
import { checkOptions } from '../../src/support/options';
import { runs } from '../support/property';

const ASCII = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
const piece = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom('/', '/', 'a', 'B', '7', '.', '..', '-', '%20', '?') },
  { weight: 2, arbitrary: fc.constantFrom(...ASCII) },
  {
    weight: 1,
    arbitrary: fc.constantFrom(
      '%2',
      '%200',
      '%0a',
      '%5c',
      '%61',
      '%2F',
      '%2e',
      '%25',
      '%C3%89',
      '%c3%a9',
      'É',
      '\u212a',
      '\u00a0',
    ),
  },
);
const url = fc.array(piece, { maxLength: 6 }).map((pieces) => `/${pieces.join('')}`);
const ORIGINS = ['', 'http://localhost'];
const anyForm = fc.tuple(fc.constantFrom('', ...ORIGINS), url).map((parts) => parts.join(''));
/** Every character at the start, in the middle and at the end of a segment, with a query that changes the parser. */
const EACH_CHARACTER = ASCII.flatMap((c) => [`/${c}`, `/${c}/a`, `/a${c}b`, `/a${c}`, `/a${c}?#`]).flatMap((text) => [
  text,
  `/%20${text}`,
  `/.a${text}`,
]);
/** A dot segment, and what only looks like one, after a segment that takes the second expression. */
const DOTS = ['.', '..', '...', '.%20', '%20.', ''].flatMap((dots) =>
  ['', '/', '/a', '?', '#', ';'].map((end) => `/A%20b/${dots}${end}`),
);

it('the plain-path expressions give what the full path check gives', () => {
  let plain = 0;
  fc.assert(
    fc.property(url, (text) => {
      for (const [quick, full] of [
        [parseTarget(text), parseUnusual(text)],
        [parseLink(text), parseUnusual(targetOfLink(text))],
      ] as const) {
        if (typeof quick === 'string' || !quick.plain) continue;
        plain++;
        expect({ ...quick, plain: false }).toEqual(full);
        expect(mainInterpretation(quick)).toEqual(mainInterpretation({ ...quick, plain: false }));
      }
    }),
    { ...runs(6000), examples: [...EACH_CHARACTER, ...DOTS].map((text) => [text]) },
  );
  expect(plain).toBeGreaterThan(1000);
});

it('a path that counts as unambiguous has no interpretation but the main one', () => {
  const rarely = fc.constantFrom(false, false, false, true);
  const routings = fc.record({ caseSensitive: rarely, strict: rarely, connect: rarely });
  const usual = { caseSensitive: false, strict: false, connect: false };
  let unambiguous = 0;
  fc.assert(
    fc.property(anyForm, routings, (text, routing) => {
      const target = parseTarget(text);
      if (typeof target === 'string' || !isUnambiguous(target, routing)) return;
      unambiguous++;
      const paths = [target.path, ...(routing.connect ? Object.values(cutsAtDots(target.path)).flat() : [])];
      expect(paths.flatMap((path) => [...interpretationsOf(path, routing)])).toEqual([mainInterpretation(target)]);
    }),
    {
      ...runs(8000),
      examples: EACH_CHARACTER.flatMap((text) =>
        ORIGINS.map((origin): [string, typeof usual] => [origin + text, usual]),
      ),
    },
  );
  expect(unambiguous).toBeGreaterThan(500);
});

it('a question to the chain is refused just as the full check of its options refuses it', () => {
  const security = createSecurity();
  const web = security.http({ rules: [{ pattern: '/**', access: permitAll }] });
  const odd = fc.constantFrom<unknown>(undefined, null, '', 1, ['/a'], Object('/a'));
  const fields = fc.record(
    { url: fc.oneof(fc.constant('/a'), odd), method: fc.oneof(fc.constantFrom('GET', 'put'), odd), methd: odd },
    { requiredKeys: [] },
  );
  const queries = fc.oneof(
    { arbitrary: fields, weight: 8 },
    odd,
    fields.map((each) => Object.assign([], each)),
  );
  const outcomeOf = (ask: () => unknown) => {
    try {
      return ask() ?? true;
    } catch (error) {
      return String(error);
    }
  };
  let passed = 0;
  fc.assert(
    fc.property(queries, (query: any) => {
      const full = outcomeOf(() =>
        checkOptions('A question to the chain', query, { method: 'a string', url: 'a string' }, ['url']),
      );
      expect(outcomeOf(() => security.runAs(null, () => web.check(query)))).toBe(full);
      passed += Number(full === true);
    }),
    runs(2000),
  );
  expect(passed).toBeGreaterThan(20);
});
