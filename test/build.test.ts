// The other tests get the sources. These hold the files that users get to them.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';
import manifest from '../package.json';
import { read, root } from './support/manual';

const entries = Object.keys(manifest.exports)
  .filter((key) => key !== './package.json')
  .map((key) => `trigate${key.slice(1)}`);
const built = readdirSync(path.join(root, 'dist'), { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.js'))
  .map((file) => ({ file, text: read(path.join('dist', file)) }));
const scratch = mkdtempSync(path.join(os.tmpdir(), 'trigate-build-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const printedBy = (args: string[], env = {}) =>
  JSON.parse(execFileSync(process.execPath, args, { cwd: root, env: { ...process.env, ...env }, encoding: 'utf8' }));

it('has one copy of each module, across the subpaths and the command', () => {
  // The build heads each module with its path.
  const modules = built.flatMap(({ text }) => text.match(/(?<=^\/\/ )src\/\S+\.ts$/gm) ?? []);
  expect(modules).toEqual(
    expect.arrayContaining(['src/identity/context.ts', 'src/audit/command/main.ts', 'src/audit/trace/recorder.ts']),
  );
  expect(modules.filter((name, index) => modules.indexOf(name) !== index)).toEqual([]);
});

it('is in strict mode throughout', () => {
  expect(built.filter(({ text }) => !/^(?:#!.*\n)?"use strict";/.test(text)).map(({ file }) => file)).toEqual([]);
});

it.each(entries)('gives `require` and `import` the exports of %s, under their own names', (entry) => {
  const program = `
    import { createRequire } from 'node:module';
    const [required, imported] = [createRequire(import.meta.url)('${entry}'), await import('${entry}')];
    const describe = ([key, value]) => [key, { name: value.name, isImported: imported[key] === value }];
    console.log(JSON.stringify(Object.fromEntries(Object.entries(required).map(describe))));`;
  const inSource = Object.entries<any>(jest.requireActual(entry));
  expect(printedBy(['--input-type=module', '-e', program])).toEqual(
    Object.fromEntries(inSource.map(([key, value]) => [key, { name: value.name, isImported: true }])),
  );
});

describe('an app', () => {
  const APP = `
    const { createSecurity, hasRole, TrigateError } = require('trigate');
    const { toSql } = require('trigate/sql');
    const { asUser } = require('trigate/testing');
    const security = createSecurity();
    const pay = security.secure({ preAuthorize: '#amount < 10', params: ['amount'] }, (amount) => amount);
    const web = security.http({ rules: [{ route: '/pay/:amount', access: hasRole('teller') }] });
    const thrownBy = (fn) => { try { fn(); } catch (error) { return error; } };
    const server = require('node:http').createServer((req, res) =>
      web(req, res, () => res.end(thrownBy(() => pay(Number(req.url.slice(5))))?.code ?? 'paid')));
    server.listen(0, '127.0.0.1', async () => {
      const get = (url, headers) => fetch('http://127.0.0.1:' + server.address().port + url, { headers });
      const teller = asUser({ username: 'theo', roles: ['teller'] });
      const mistake = thrownBy(() => toSql());
      console.log(JSON.stringify({
        answers: [(await get('/pay/1')).status, await (await get('/pay/1', teller)).text(), await (await get('/pay/10', teller)).text()],
        isOurs: mistake instanceof TrigateError,
        names: [web.name, security.guard(hasRole('teller')).name, mistake.name],
      }));
      server.close();
      server.closeAllConnections();
    });`;
  const outcome = { answers: [401, 'paid', 'ERR_ACCESS_DENIED'], isOurs: true };
  const names = ['trigate', 'trigateGuard', 'ConfigurationError'];

  it('shares its caller and its errors between subpaths, and sees the names of the sources', () => {
    expect(printedBy(['-e', APP])).toEqual({ ...outcome, names });
  });

  it.each([false, true])('works in a bundle, away from node_modules (minified: %s)', (minify) => {
    const outfile = path.join(scratch, 'app.js');
    buildSync({ stdin: { contents: APP, resolveDir: root }, bundle: true, platform: 'node', minify, outfile });
    expect(printedBy([outfile])).toMatchObject(minify ? outcome : { ...outcome, names });
  });
});

describe('the main entry', () => {
  const LIST_FILES = `require('trigate').createSecurity(); console.log(JSON.stringify(Object.keys(require.cache)))`;
  const ownFiles = (env: object): string[] =>
    printedBy(['-e', LIST_FILES], env)
      .map((file: string) => path.relative(path.join(root, 'dist'), file).replaceAll('\\', '/'))
      .filter((file: string) => !file.startsWith('..'));

  it('loads three files of its own', () => {
    expect(ownFiles({ TRIGATE_TRACE: undefined })).toEqual(['index.js', 'core.js', 'shared/rolldown-runtime.js']);
  });

  it('loads the recorder under a trace', () => {
    expect(ownFiles({ TRIGATE_TRACE: scratch })).toContain('audit/trace/recorder.js');
  });
});
