import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';

function findBinaries(): string {
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => Number(b) - Number(a)) : [];
  const folders = [
    ...(process.env.PATH ?? '').split(path.delimiter),
    ...versions.map((v) => path.join(debian, v, 'bin')),
  ];
  const found = folders.find((folder) => existsSync(path.join(folder, 'initdb')));
  if (!found) throw new Error('Install PostgreSQL 15 or later, or put its `initdb` on the PATH');
  return found;
}

/** PostgreSQL refuses to run as root. */
function unprivileged(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** Starts a PostgreSQL of its own in a temporary folder. It listens only on a socket in that folder. */
export function startPostgres() {
  const binaries = findBinaries();
  const user = unprivileged();
  const folder = mkdtempSync(path.join(os.tmpdir(), 'trigate-pg-'));
  if (user) chownSync(folder, user.uid, user.gid);
  const run = (program: string, ...args: string[]) =>
    execFileSync(path.join(binaries, program), ['-D', path.join(folder, 'data'), ...args], {
      ...user,
      cwd: folder,
      env: { PATH: process.env.PATH, LC_ALL: 'C' },
      stdio: 'pipe',
    });
  const remove = () => rmSync(folder, { recursive: true, force: true });
  try {
    // A language's collation, as most databases have, so that no test passes only because of byte order.
    run(
      'initdb',
      '-U',
      'trigate',
      '-A',
      'trust',
      '-E',
      'UTF8',
      '--no-sync',
      '--locale-provider=icu',
      '--icu-locale=en',
    );
    run('pg_ctl', '-w', '-l', path.join(folder, 'log'), '-o', `-k "${folder}" -h "" -p 5432 -F`, 'start');
  } catch (error) {
    remove();
    throw error;
  }
  return {
    url: `postgres://trigate@localhost:5432/postgres?host=${encodeURIComponent(folder)}`,
    stop() {
      run('pg_ctl', '-w', '-m', 'immediate', 'stop');
      remove();
    },
  };
}
