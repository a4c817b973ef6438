// `npm run bench` runs all parts, and `npm run bench -- urls filters` some. Each gets a process of its own.
import { execFileSync } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';

const PARTS: Record<string, string[]> = {
  tokens: ['tokens.ts'],
  sessions: ['sessions.ts'],
  guards: ['guards.ts'],
  ownership: ['ownership.ts'],
  tenants: ['tenants.ts'],
  urls: ['urls.ts'],
  filters: ['filters.ts'],
  requests: ['requests.ts'],
  startup: ['startup.ts'],
  load: ['load.ts'],
  heap: ['requests.ts', 'heap'],
  audit: ['audit.ts'],
  scale: ['scale.ts'],
  sql: ['sql.ts'],
  acl: ['acl.ts'],
  'acl-pages': ['acl.ts', 'pages'],
  orms: ['../test/integrations/queries/bench.ts'],
};

// `orms` needs the packages of test/integrations, PostgreSQL and MariaDB, and `acl-pages` takes minutes.
const WHEN_NAMED = ['orms', 'acl-pages'];
const names =
  process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS).filter((name) => !WHEN_NAMED.includes(name));
const stranger = names.find((name) => !Object.hasOwn(PARTS, name));
if (stranger) throw new Error(`There is no part \`${stranger}\`. Choose from ${Object.keys(PARTS).join(', ')}.`);

console.log(`Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`);
for (const [file, ...args] of names.map((name) => PARTS[name]!)) {
  console.log();
  execFileSync(process.execPath, ['--expose-gc', '--import', 'tsx', path.join(__dirname, file!), ...args], {
    stdio: 'inherit',
  });
}
