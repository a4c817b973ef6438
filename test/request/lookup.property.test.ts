import fc from 'fast-check';
import { match } from 'path-to-regexp';
import { modeOf, interpret, type MatchMode } from '../../src/request/paths/interpretation';
import { antPattern } from '../../src/request/patterns/ant';
import { routePattern } from '../../src/request/patterns/route';
import { PatternTable } from '../../src/request/patterns/table';
import { runs } from '../support/property';

const WORDS = ['a', 'b', 'ab', 'A', 'a.b', '1'];
const spelled = (segments: string[], slash: boolean) =>
  `/${segments.map((text, index) => text.replaceAll('#', `v${index}`)).join('/')}${slash && segments.length > 0 ? '/' : ''}`;
const textOf = (choices: string[]) =>
  fc
    .tuple(fc.array(fc.constantFrom(...choices), { maxLength: 3 }), fc.nat(5))
    .map(([segments, odds]) => spelled(segments, odds === 0));

const ant = textOf([
  ...WORDS,
  '*',
  '**',
  '**',
  '?',
  'a*',
  '*.b',
  'a?',
  '?*',
  '*.*',
  '{#}',
  '{#}',
  '{#:\\d+}',
  '{#:[ab]+}',
  'a{#}',
  '{#}.{#x}',
]);
const route = fc
  .tuple(
    textOf([...WORDS, ':#', ':#', '*#', 'a*#', 'a:#', ':#.b', 'a{.b}']),
    fc.constantFrom('', '', '{/:opt}', '{/*rest}', '/{*rest}'),
  )
  .map(([text, tail]) => (tail ? text.replace(/\/$/, '') + tail : text));
const rows = fc.array(
  fc.record({
    written: fc.array(
      fc.oneof({ arbitrary: fc.record({ ant }), weight: 2 }, { arbitrary: fc.record({ route }), weight: 1 }),
      { minLength: 1, maxLength: 2 },
    ),
    method: fc.constantFrom(undefined, undefined, 'GET', 'POST'),
  }),
  { minLength: 1, maxLength: 8 },
);
const mode = fc
  .tuple(fc.constantFrom('ascii' as const, 'exact' as const), fc.boolean())
  .map(([fold, strict]) => modeOf(fold, strict));

/** Every path of up to three words, and a few longer ones, with and without a trailing slash. */
const words = [...WORDS, 'x'];
const sequences = [0, 1, 2].reduce(
  (all, length) => [
    ...all,
    ...all.filter((path) => path.length === length).flatMap((path) => words.map((word) => [...path, word])),
  ],
  [[]] as string[][],
);
const PATHS = [...sequences, ['a', 'b', 'a', 'b'], ['1', 'a', 'x', 'a.b', 'ab']].flatMap((path) => [
  spelled(path, false),
  spelled(path, true),
]);

function tableOf(list: any[]) {
  return new PatternTable(
    list.map(({ written, method }) => ({
      patterns: written.map((one: any) => (one.ant ? antPattern(one.ant) : routePattern(one.route))),
      methods: method && new Set([method]),
    })),
  );
}

/** The reference for a route is Express's own library, and for a pattern one regular expression. */
function reference(
  { ant: pattern, route: path }: any,
  { fold, strict }: MatchMode,
): (url: string) => object | undefined {
  const loosen = (text: string) => (strict ? text : text.replace(/(?<=.)\/$/, ''));
  if (path) {
    const matcher = match(loosen(path), { sensitive: fold === 'exact', trailing: !strict });
    return (url) => (matcher(url) || undefined)?.params;
  }
  const piece = (text: string, name: string, own: string) =>
    name ? `(?<${name}>${own ?? '[^/]+'})` : { '*': '[^/]*', '?': '[^/]', '.': '\\.' }[text]!;
  const segment = (text: string) =>
    text === '**' ? '(?:/[^/]*)*?' : `/${text.replace(/\{(\w+)(?::(.*?))?\}|[*?.]/g, piece)}`;
  const regexp = new RegExp(
    `^${loosen(pattern).split('/').slice(1).map(segment).join('')}$`,
    fold === 'exact' ? '' : 'i',
  );
  return (url) => {
    const found = regexp.exec(loosen(url));
    return found ? { ...found.groups } : undefined;
  };
}

function scanner(list: any[], how: MatchMode) {
  const matchers = list.flatMap(({ written, method }, position) =>
    written.map((one: any) => ({ position, method, test: reference(one, how) })),
  );
  return (url: string, method: string) => {
    const first = matchers.find((matcher) => (matcher.method ?? method) === method && matcher.test(url));
    return first && { position: first.position, captures: first.test(url) };
  };
}

const normalized = (found: any) =>
  JSON.stringify(
    found && [
      found.position,
      Object.entries(found.captures)
        .filter(([, value]) => value !== undefined)
        .sort(),
    ],
  );

it('picks the same rule, with the same captures, as a plain scan in order', () => {
  let hits = 0;
  fc.assert(
    fc.property(rows, mode, (list, how) => {
      const [table, scan] = [tableOf(list), scanner(list, how)];
      for (const url of PATHS) {
        const interpretation = interpret(how, url);
        const hit = table.find(interpretation, 'GET');
        const [actual, expected] = [
          normalized(hit && { position: hit.position, captures: hit.matcher.match(interpretation) }),
          normalized(scan(url, 'GET')),
        ];
        if (actual !== expected) throw new Error(`${url}: ${actual}, and the scan gives ${expected}`);
        hits += Number(Boolean(hit));
      }
    }),
    runs(300),
  );
  expect(hits).toBeGreaterThan(10_000);
});

it('reports no rule as unreachable that a path reaches', () => {
  let reported = 0;
  fc.assert(
    fc.property(rows, mode, (list, how) => {
      const table = tableOf(list);
      const unreachable = [...list.keys()].filter((position) => table.shadowsOf(position, [how]));
      if (unreachable.length === 0) return;
      reported += unreachable.length;
      const scan = scanner(list, how);
      const reaching = PATHS.filter((url) =>
        ['GET', 'POST', 'PUT'].some((method) => unreachable.includes(scan(url, method)?.position ?? -1)),
      );
      expect(reaching).toEqual([]);
    }),
    runs(600),
  );
  expect(reported).toBeGreaterThan(100);
});

it('keeps apart texts that start alike, however they are split among the patterns', () => {
  // The two emoji share their first code unit.
  const word = fc
    .array(fc.constantFrom('a', 'a', 'b', 'B', 'é', '😀', '😁'), { minLength: 1, maxLength: 3 })
    .map((letters) => letters.join(''));
  const segment = fc.oneof({ arbitrary: word, weight: 5 }, fc.constantFrom('*', '**', '{#}', 'a*'));
  const patterns = fc.array(fc.tuple(fc.array(segment, { maxLength: 3 }), fc.nat(5)), {
    minLength: 1,
    maxLength: 20,
    size: 'max',
  });
  let hits = 0;
  fc.assert(
    fc.property(patterns, mode, (drawn, how) => {
      const list = drawn.map(([segments, odds]) => ({ written: [{ ant: spelled(segments, odds === 0) }] }));
      const [table, scan] = [tableOf(list), scanner(list, how)];
      // Each pattern's own path, cut short at each place, and with a character put in or changed there.
      const near = list.flatMap(({ written }) => {
        const own = [...written[0]!.ant.replace(/\*+|\{\w+\}/g, 'aB')];
        return own.flatMap((_, at) => {
          const [head, tail] = [own.slice(0, at + 1).join(''), own.slice(at + 1)];
          return [
            head,
            ...['a', 'b', '/'].flatMap((put) => [tail, tail.slice(1)].map((rest) => head + put + rest.join(''))),
          ];
        });
      });
      for (const url of near.filter((each) => !each.includes('//'))) {
        const [actual, expected] = [table.find(interpret(how, url), 'GET')?.position, scan(url, 'GET')?.position];
        if (actual !== expected) throw new Error(`${url}: ${actual}, and the scan gives ${expected}`);
        hits += Number(actual !== undefined);
      }
    }),
    runs(300),
  );
  expect(hits).toBeGreaterThan(10_000);
});
