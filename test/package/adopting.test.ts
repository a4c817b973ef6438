// Takes three apps through docs/adopting.md, with the commands and the code that the page shows.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import manifest from '../../package.json';
import { read, root } from '../support/manual';
import * as requests from './apps/requests';
import { applyDiff } from './diff';
import { env, run, shell } from './shell';
import { keyOf, replay, type Answer } from './traffic';

jest.setTimeout(10 * 60_000);

const scratch = mkdtempSync(path.join(os.tmpdir(), 'trigate-adopting-'));
const tarball = `trigate-${manifest.version}.tgz`;

/** The code blocks in one language, under the guide's headings that match. */
function blocks(heading: RegExp, language: string) {
  const sections = read('docs/adopting.md')
    .split(/^## /m)
    .filter((section) => heading.test(section));
  return sections.flatMap((section) =>
    [...section.matchAll(/^```(\w+)\n([^]*?)^```/gm)].filter((block) => block[1] === language).map((block) => block[2]),
  );
}

const commandsOf = (heading: RegExp) => blocks(heading, 'sh').join('').replaceAll('\\\n', '').trim().split('\n');

/** Expects the lines that the guide shows as output, where `…` stands for any text. */
function expectShown(output: string, heading: RegExp) {
  const [shown] = blocks(heading, 'text');
  for (const line of shown.trimEnd().split('\n')) {
    const pattern = line
      .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
      .replace(/ +/g, ' +')
      .replaceAll('…', '.*');
    expect(output).toMatch(new RegExp(pattern));
  }
}

const apps = [
  {
    name: 'blog',
    heading: /^[2-7]\. /,
    main: 'bin/www',
    chain: { file: 'security.js', language: 'cjs' },
    cases: requests.blog,
    audited: [/^GET \/profile .+\n +middleware: auth.ensureLoggedIn$/m],
    draftLog: 'would refuse GET /profile',
  },
  {
    name: 'api',
    heading: /^A token API/,
    main: 'server.js',
    chain: { file: 'security.js', language: 'cjs' },
    cases: requests.api,
    audited: [/^GET \/api\/users .+\n +middleware: passport.authenticate\('jwt'\), allow\('admin'\)$/m, /^7 routes/m],
    draftLog: 'the chain saw no user',
  },
  {
    name: 'nest',
    heading: /^NestJS/,
    main: 'dist/main.js',
    chain: { file: 'src/security.ts', language: 'typescript' },
    cases: requests.nest,
    audited: [/^DELETE \/tasks\/:id /m, /^5 routes/m],
    draftLog: 'the chain saw no user',
  },
];

const baselines: Record<string, Record<string, Answer>> = {};

// Installing takes most of the time, so the three apps do it side by side.
beforeAll(async () => {
  await run(root, `npm pack --pack-destination "${scratch}"`);
  const installs = apps.map(async ({ name, main, cases }) => {
    const project = path.join(scratch, name);
    cpSync(path.join(__dirname, 'apps', name), project, { recursive: true });
    await run(project, 'npm install && npm run build --if-present');
    baselines[name] = (await replay(project, main, cases, env)).answers;
    cpSync(path.join(scratch, tarball), path.join(project, tarball));
    await run(project, commandsOf(/^1\. /)[0]);
  });
  // If one fails, the others must end before their folders go.
  await Promise.allSettled(installs);
  await Promise.all(installs);
});
afterAll(() => rmSync(scratch, { recursive: true }));

// Each step starts from the files that the one before it left.
describe.each(apps)('$name', ({ name, heading, main, chain, cases, audited, draftLog }) => {
  const project = path.join(scratch, name);
  const [audit, draft, record, check] = commandsOf(heading);
  const build = () => name === 'nest' && run(project, 'npm run build');
  const send = (calls = cases) => replay(project, main, calls, env);
  const expectAsInGuide = (output: string, step: RegExp) => name === 'blog' && expectShown(output, step);
  const mismatchesIn = (log: string[]) => {
    expect(log[0]).toContain('its rules protect nothing');
    return log.slice(1);
  };

  it('answers as expected before Trigate, and its holes are open', () => {
    const answers = Object.entries(baselines[name]);
    expect(answers.map(([key, { status }]) => [key, status])).toEqual(
      cases.map((each, index) => [keyOf(each, index), each.status]),
    );
    const forgotten = cases.findIndex(({ isMismatch }) => isMismatch);
    expect(answers[forgotten][1].queries).toEqual([expect.stringContaining('db: delete')]);
  });

  it('is audited without a chain', async () => {
    const { code, output } = await shell(project, audit);
    for (const pattern of [/^error: no-chain/m, ...audited]) expect(output).toMatch(pattern);
    expect(code).toBe(1);
    expectAsInGuide(output, /^2\. /);
  });

  it('gives the same responses behind its draft, and logs mismatches', async () => {
    await run(project, draft);
    expectAsInGuide(readFileSync(path.join(project, chain.file), 'utf8'), /^3\. /);
    applyDiff(project, blocks(heading, 'diff')[0]);
    await build();
    const { answers, log } = await send();
    expect(answers).toEqual(baselines[name]);
    expect(mismatchesIn(log)).toContainEqual(expect.stringContaining(draftLog));
    expectAsInGuide(log.join('\n'), /^4\. /);
  });

  it('has a quiet log once the rules are filled in', async () => {
    writeFileSync(path.join(project, chain.file), blocks(heading, chain.language)[0]);
    await build();
    const { log } = await send(cases.filter(({ isMismatch }) => !isMismatch));
    expect(mismatchesIn(log)).toEqual([]);
  });

  it('still gives the same responses, and logs each request that it answers wrongly', async () => {
    const { answers, log } = await send();
    expect(answers).toEqual(baselines[name]);
    const expected = cases
      .filter(({ isMismatch }) => isMismatch)
      .map(
        ({ line, refusal, status }) =>
          `would ${refusal ? 'refuse' : 'grant'} ${line.split(' ')[1]}.*answered ${status}`,
      );
    expect(mismatchesIn(log)).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
    expectAsInGuide(log.join('\n'), /^5\. /);
  });

  it('fails the audit while it only reports', async () => {
    expect(await shell(project, audit)).toEqual({ code: 1, output: expect.stringContaining('error: report-only') });
  });

  it('enforces: allowed requests are the same, and no handler runs for the others', async () => {
    applyDiff(project, blocks(/^6\. /, 'diff')[0].replace('security.js', chain.file));
    await build();
    const { answers } = await send();
    const expected = cases.map((each, index) => {
      const key = keyOf(each, index);
      const before = baselines[name][key];
      if (each.refusal === undefined) return [key, before];
      const refused = { ...answers[key], status: each.refusal, queries: [] };
      if (each.refusal !== before.status) return [key, refused];
      // What the app refused itself keeps its return address, or its body and its other headers.
      if (each.refusal === 302)
        return [key, { ...refused, headers: expect.objectContaining({ location: before.headers.location }) }];
      return [key, { ...refused, body: before.body, headers: expect.objectContaining(before.headers) }];
    });
    expect(answers).toEqual(Object.fromEntries(expected));
  });

  it('passes the strict audit, until a rule is widened', async () => {
    await run(project, record);
    expect(check).toContain('--strict --check');
    await run(project, check);

    const file = path.join(project, chain.file);
    writeFileSync(file, readFileSync(file, 'utf8').replace(/hasRole\('.+?'\)/, 'isAuthenticated()'));
    await build();
    expect(await shell(project, check)).toEqual({ code: 1, output: expect.stringContaining('now open to') });
  });
});
