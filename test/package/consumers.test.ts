import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import request from 'supertest';
import manifest from '../../package.json';
import { blocksOf, root } from '../support/manual';
import { withServer } from '../support/server';

// Installing from git builds the package, and so installs its development dependencies.
jest.setTimeout(20 * 60_000);

const scratch = mkdtempSync(path.join(os.tmpdir(), 'trigate-consumers-'));
const entries = Object.keys(manifest.exports)
  .filter((key) => key !== './package.json')
  .map((key) => `trigate${key.slice(1)}`);
// Without npm's own variables, which would point back at this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/i.test(name)),
);
let tarball: string;

function run(cwd: string, command: string, ...args: string[]) {
  try {
    return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
  } catch (error: any) {
    throw new Error(`${command} ${args.join(' ')}\n${error.stdout}${error.stderr}`, { cause: error });
  }
}

beforeAll(() => {
  run(root, 'npm', 'pack', '--pack-destination', scratch);
  tarball = path.join(scratch, `trigate-${manifest.version}.tgz`);
});
afterAll(() => rmSync(scratch, { recursive: true }));

it('passes publint and arethetypeswrong', () => {
  expect(run(root, 'npx', 'publint', 'run', tarball, '--strict')).not.toMatch(/Errors|Warnings/);
  expect(run(root, 'npx', 'attw', tarball)).toContain('No problems found');
});

describe('beside older packages', () => {
  function install(name: string, ...packages: string[]) {
    const project = path.join(scratch, name);
    mkdirSync(project);
    writeFileSync(path.join(project, 'package.json'), '{ "private": true }');
    // The app's own come first, as in a project that takes Trigate on.
    for (const step of [packages, [tarball]])
      run(project, 'npm', 'install', '--save-exact', '--legacy-peer-deps=false', ...step);
    return project;
  }

  const TRY_SUBPATHS = `
    const { createSecurity, permitAll } = require('trigate');
    const { protectSocketIo, protectWebSocket } = require('trigate/messages');
    const chain = createSecurity().http({ rules: [{ pattern: '/**', access: permitAll }] });
    const options = { chain, rules: [{ type: 'connect', access: permitAll }] };
    for (const use of [
      () => require('trigate/acl').sqlStore(require('knex')({ client: 'pg' })),
      () => protectWebSocket(new (require('ws').Server)({ noServer: true }), options),
      () => protectSocketIo(new (require('socket.io').Server)(), options),
    ]) {
      try { use(); console.log('works'); } catch (error) { console.log(String(error).split('\\n')[0]); }
    }`;
  const trySubpaths = (project: string) => run(project, process.execPath, '-e', TRY_SUBPATHS).trim().split('\n');

  it("builds its SQL with the app's own Drizzle, the one ORM that an adapter loads", () => {
    const project = install('drizzle', `drizzle-orm@${manifest.devDependencies['drizzle-orm']}`);
    const program = `
      import { integer, PgDialect, pgTable } from 'drizzle-orm/pg-core';
      import { createSecurity } from 'trigate';
      import { toDrizzle } from 'trigate/drizzle';
      const where = toDrizzle(await createSecurity().condition('filterObject.id == 7'), pgTable('posts', { id: integer() }));
      console.log(new PgDialect().sqlToQuery(where).sql);`;
    expect(run(project, process.execPath, '--input-type=module', '-e', program).trim()).toBe(
      '("posts"."id" = $1::bigint)',
    );
  });

  it('guards a call in a production bundle of webpack 5.114, whose minifier breaks functions that it inlines', () => {
    const project = install('webpack', 'webpack@5.114.1');
    const app = `const security = require('trigate').createSecurity();
      const pay = security.secure({ preAuthorize: '#amount < 10', params: ['amount'] }, (amount) => amount);
      security.runAs(null, () => {
        console.log(pay(1));
        try { pay(10); } catch (error) { console.log(error.code); }
      });`;
    writeFileSync(path.join(project, 'app.js'), app);
    const bundle = `require('webpack')({ mode: 'production', target: 'node', entry: './app.js' }, (error, stats) => {
      if (error || stats.hasErrors()) throw error ?? new Error(stats.toString());
    })`;
    run(project, process.execPath, '-e', bundle);
    expect(run(project, process.execPath, 'dist/main.js')).toBe('1\nERR_ACCESS_DENIED\n');
  });

  function auditTypeScript(project: string) {
    const app = `import express from 'express';
      import { createSecurity, denyAll } from 'trigate';
      const web = createSecurity().http({ rules: [{ pattern: '/**', access: denyAll }] });
      export default express().use(web).get('/reports', (_req: unknown, res: any) => res.end()).use(web.errorHandler);`;
    writeFileSync(path.join(project, 'app.ts'), app);
    return run(project, 'npx', 'trigate', 'audit', 'app.ts');
  }

  it('installs and works with Express 4.16, express-session 1.17, Knex 2, ws 7, Socket.IO 4.7 and tsx 3.14', () => {
    const project = install(
      'older',
      'express@4.16.0',
      'express-session@1.17.0',
      'knex@2',
      'ws@7',
      'socket.io@4.7',
      'tsx@3.14',
    );
    expect(trySubpaths(project)).toEqual(['works', 'works', 'works']);
    expect(auditTypeScript(project)).toContain('/reports');
  });

  it('installs beside versions that are too old, and names the one needed when they are used', () => {
    const project = install('too-old', 'express@4.16.0', 'knex@0.95', 'ws@6', 'socket.io@4.5', 'tsx@3.12');
    expect(trySubpaths(project)).toEqual([
      expect.stringMatching(/^ConfigurationError: .*Knex 1 or later/),
      expect.stringMatching(/^ConfigurationError: .*ws 7 from 7\.5\.3/),
      expect.stringMatching(/^ConfigurationError: .*socket\.io 4\.6/),
    ]);
    expect(() => auditTypeScript(project)).toThrow('needs tsx 3.14 or later');
  });
});

describe.each([
  ['a tarball', () => tarball],
  ['git', () => `git+${pathToFileURL(root)}`],
])('installed from %s', (name, source) => {
  const project = path.join(scratch, name.replace(' ', '-'));
  const write = (file: string, text: string) => writeFileSync(path.join(project, file), text);
  const node = (file: string, text: string, ...flags: string[]) => (
    write(file, text),
    run(project, process.execPath, ...flags, file).trim()
  );

  beforeAll(() => {
    mkdirSync(project);
    write('package.json', '{ "private": true }');
    run(
      project,
      'npm',
      'install',
      source(),
      ...(['express', 'express-session', 'tsx', 'typescript', '@types/node'] as const).map(
        (name) => `${name}@${manifest.devDependencies[name]}`,
      ),
    );
  });

  it('gives the same objects to require and import, without knex, socket.io, ws or an ORM', () => {
    const program = `
      import assert from 'node:assert';
      import { createRequire } from 'node:module';
      let count = 0;
      for (const entry of ${JSON.stringify(entries.filter((entry) => entry !== 'trigate/drizzle'))}) {
        const imported = await import(entry);
        for (const [name, value] of Object.entries(createRequire(import.meta.url)(entry))) assert.equal(imported[name], value, name), count++;
      }
      console.log(count);`;
    expect(Number(node('same.mjs', program))).toBeGreaterThan(30);
  });

  it.each([
    [
      'app.cjs',
      "const express = require('express'); const { createSecurity, hasRole } = require('trigate'); const { asUser } = require('trigate/testing');",
    ],
    [
      'app.mjs',
      "import express from 'express'; import { createSecurity, hasRole } from 'trigate'; import { asUser } from 'trigate/testing';",
    ],
  ])('guards %s', (file, imports) => {
    const program = `${imports}
      const security = createSecurity();
      const pay = security.secure({ preAuthorize: '#amount < 10' }, (amount) => amount);
      const web = security.http({ rules: [{ pattern: '/pay/*', access: hasRole('teller') }] });
      const app = express().use(web).get('/pay/:amount', (req, res) => res.send(pay(req.params.amount))).use(web.errorHandler);
      const server = app.listen(0, '127.0.0.1', async () => {
        const status = async (url, headers) => (await fetch('http://127.0.0.1:' + server.address().port + url, { headers })).status;
        const teller = asUser({ username: 'theo', roles: ['teller'] });
        console.log([await status('/pay/1'), await status('/pay/1', teller), await status('/pay/10', teller)].join());
        server.close();
      });`;
    expect(node(file, program)).toBe('401,200,403');
  });

  it('loads no login, token or parser library until it is needed', () => {
    const program = `
      const { createSecurity, permitAll } = require('trigate');
      createSecurity().http({ rules: [{ pattern: '/**', access: permitAll }] });
      const packages = Object.keys(require.cache).flatMap((file) => /.*node_modules.([^\\\\/]+)/.exec(file)?.[1] ?? []);
      console.log([...new Set(packages)].sort().join());`;
    expect(node('light.cjs', program)).toBe('trigate');
  });

  it.each(['nodenext', 'preserve'])('has types that resolve with module %s', (module) => {
    const program = `${entries.map((entry, index) => `export * as entry${index} from '${entry}';`).join('\n')}
      import { createSecurity, hasRole } from 'trigate';
      const security = createSecurity({ roles: ['teller'] });
      export const granted: boolean = security.check(hasRole('teller'));
      // @ts-expect-error no such role
      security.check(hasRole('tellr'));`;
    for (const file of ['types.cts', 'types.mts']) write(file, program);
    expect(
      run(
        project,
        'npx',
        'tsc',
        '--strict',
        '--noEmit',
        '--types',
        'node',
        '--module',
        module,
        'types.cts',
        'types.mts',
      ),
    ).toBe('');
  });

  it.each([
    ['readme.mjs', []],
    ['readme.ts', ['--import', 'tsx']],
  ])("runs the README's application as %s", async (file, flags) => {
    write(file, blocksOf('README.md').find(({ language }) => language === 'js')!.code);
    const PORT = String(await withServer(undefined, async (port) => port));
    const child = spawn(process.execPath, [...flags, file], {
      cwd: project,
      env: { ...env, PORT },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    try {
      const [address] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
      const browser = request.agent(String(address).trim()).set('accept', 'text/html');
      await browser
        .get('/')
        .redirects(1)
        .expect(200, /type="password"/);
      await browser.post('/login').type('form').send({ username: 'ada', password: 'change-me' }).expect(303);
      await browser.get('/').expect([{ owner: 'ada', text: 'Mine' }]);
    } finally {
      child.kill();
    }
  });

  it('has the command', () => {
    expect(run(project, 'npx', 'trigate', '--help')).toContain('trigate audit');
  });

  it('ships the build and no tests', () => {
    const installed = path.join(project, 'node_modules/trigate');
    expect(readFileSync(path.join(installed, 'LICENSE'), 'utf8')).toContain('MIT');
    expect(() => readFileSync(path.join(installed, 'jest.config.ts'))).toThrow('ENOENT');
  });
});
