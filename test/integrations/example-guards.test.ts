// Takes each guard of the two examples away in turn, weakens it, and expects the check that CI runs to fail.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

const root = path.join(__dirname, '../..');
const copy = mkdtempSync(path.join(tmpdir(), 'trigate-examples-'));

function node(...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: copy, encoding: 'utf8' });
  return { status, stdout, stderr };
}
const wholeCheck = (example: string) => node('scripts/audit-example.mjs', example);
const audit = (example: string, trace: string) =>
  node(
    'dist/audit/bin.js',
    'audit',
    `examples/${example}/${example === 'bank' ? 'server' : 'app'}.ts`,
    '--trace',
    trace,
    '--strict',
    '--check',
    `examples/${example}/access.txt`,
  );

/** Runs `check` while each file has its first match replaced. */
function withEdits<Result>(edits: [file: string, from: string | RegExp, to: string][], check: () => Result): Result {
  try {
    for (const [file, from, to] of edits) {
      const source = readFileSync(path.join(copy, file), 'utf8');
      expect(source).toMatch(from);
      writeFileSync(path.join(copy, file), source.replace(from, to));
    }
    return check();
  } finally {
    for (const [file] of edits) cpSync(path.join(root, file), path.join(copy, file));
  }
}

beforeAll(() => {
  const parts = [
    'package.json',
    'jest.config.ts',
    'tsconfig.json',
    'src',
    'dist',
    'scripts',
    'test/examples',
    'test/support',
  ];
  for (const part of [...parts, 'examples/bank', 'examples/documents'])
    cpSync(path.join(root, part), path.join(copy, part), { recursive: true });
  symlinkSync(path.join(root, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  for (const example of ['bank', 'documents']) {
    expect(wholeCheck(example)).toMatchObject({ status: 0 });
    cpSync(path.join(copy, `tmp/${example}-trace.json`), path.join(copy, `${example}.json`));
  }
}, 180_000);
afterAll(() => rmSync(copy, { recursive: true }));

/** Every guard that is written in the examples' source, so that a new one is tried too. */
function guardsIn(example: string) {
  const DECORATOR = /@security\.(\w+)\(\s*(.+?),?\s*\)\n(?= {2}(?:async )?(\w+)\()/g;
  const RULE = /\{ (?:pattern|type): .*access: (?!permitAll)(.+) \}(?=,\n|\])/g;
  return readdirSync(path.join(root, 'examples', example))
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => {
      const file = `examples/${example}/${name}`;
      const source = readFileSync(path.join(root, file), 'utf8');
      const decorators = [...source.matchAll(DECORATOR)].flatMap((match) => {
        const [text, decorator, rule, method] = match;
        const from = source.slice(match.index, source.indexOf('(', match.index + text.length));
        const head = from.slice(text.length);
        const wider =
          decorator === 'ReadFields' ? `{ ...${rule}, budget: permitAll }` : `${rule} + ' or principal.vip'`;
        const weaker = `@security.${decorator}(${wider})\n${head}`;
        return [
          {
            example,
            file,
            what: `removing ${method}'s`,
            from,
            to: head,
            says: `.${method}: wider: its guard was removed`,
          },
          { example, file, what: `weakening ${method}'s`, from, to: weaker, says: `.${method}: wider: ` },
        ];
      });
      const rules = [...source.matchAll(RULE)].flatMap(([from, access]) => {
        const weaker = {
          example,
          file,
          what: `weakening ${from}`,
          from,
          to: from.replace(access!, "'permitAll'"),
          says: 'wider: ',
        };
        // A server can't start without its one `connect` rule, so that goes with the whole protection, below.
        if (from.includes('connect')) return weaker;
        return [weaker, { ...weaker, what: `removing ${from}`, from: `${from},`, to: '', says: 'now closed to' }];
      });
      return [...decorators, ...rules];
    });
}

const guards = [...guardsIn('bank'), ...guardsIn('documents')];

it('finds all the guards that the records hold', () => {
  const record = ['bank', 'documents']
    .map((example) => readFileSync(path.join(root, `examples/${example}/access.txt`), 'utf8'))
    .join('');
  const weakened = guards.filter(({ what }) => what.startsWith('weakening'));
  const urlRules = new Set(record.match(/^ {2}rule .*: (?!permitAll).*/gm));
  expect(weakened).toHaveLength(record.match(/^(?:method|message) /gm)!.length + urlRules.size);
});

// The audit alone must fail here, so it gets the trace of the unchanged example, and no help from a failing test.
it.each([
  ...guards,
  {
    example: 'bank',
    file: 'examples/bank/feed.ts',
    what: "removing the feed's",
    from: /protectWebSocket\(feed[^]*?\}\);/,
    to: '',
    says: 'the rule was removed',
  },
])('fails the record of the $example for $what guard', ({ example, file, from, to, says }) => {
  const { status, stdout } = withEdits([[file, from, to]], () => audit(example, `${example}.json`));
  const changes = stdout.slice(stdout.indexOf('Access differs')).split('\n');
  expect(changes[0]).toContain('Access differs');
  // A removed method guard must be the first change.
  expect(changes.slice(1, says.includes('its guard was removed') ? 2 : undefined).join('\n')).toContain(says);
  expect(status).toBe(1);
});

describe("the documents' query condition, which only a trace shows", () => {
  const library = 'examples/documents/library.ts';
  const traceAndAudit = () => {
    node(
      'dist/audit/bin.js',
      'trace',
      '--out',
      'new.json',
      '--',
      process.execPath,
      'node_modules/jest/bin/jest.js',
      'test/examples/documents.test.ts',
    );
    return audit('documents', 'new.json');
  };

  it.each([
    [
      'weakened',
      `"hasRole('auditor') or`,
      `"hasRole('auditor') or filterObject.id < 0 or`,
      'GET /: wider: in its condition, ',
    ],
    ['left out of `find`', '.where(await visible(type))', '', 'warning: unchecked-id GET /documents/:id'],
  ])('fails the audit when it is %s', (_name, from, to, expected) => {
    expect(withEdits([[library, from, to]], traceAndAudit)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining(expected),
    });
  });

  // The same condition still runs behind these routes, for the other list. So it is the tests that notice.
  it.each([
    ['folders', ".where(await visible('folder'))"],
    ['documents', '.where(filter)'],
  ])('fails the traced tests when it is left out of `%s`', (_name, from) => {
    expect(withEdits([[library, from, '']], () => wholeCheck('documents'))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('and failed.'),
    });
  });
});

it('names a new route of the bank that reads an account straight from storage', () => {
  const { status, stdout } = withEdits(
    [
      [
        'examples/bank/bank.ts',
        'export class Bank {',
        '$&\n  stored(id: string) { return this.#accounts[Number(id) - 1]; }',
      ],
      [
        'examples/bank/app.ts',
        'app.use(web.errorHandler);',
        "app.get('/accounts/:id/export', (req, res) => res.json(bank.stored(req.params.id)));\n$&",
      ],
      ['test/examples/bank.test.ts', /$/, "it('exports', () => get('cleo', '/accounts/1/export').expect(200));"],
    ],
    () => wholeCheck('bank'),
  );
  expect(stdout.match(/^warning: .*/gm)).toEqual(['warning: unchecked-id GET /accounts/:id/export']);
  expect(status).toBe(1);
});
