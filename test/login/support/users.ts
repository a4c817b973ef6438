import crypto from 'node:crypto';
import { hashPassword } from 'trigate';

/** Node's scrypt at a small N, for the files that hash often. It records the options that were asked for. */
export function cheapenScrypt() {
  const { scrypt } = crypto;
  const watch = { runs: [] as any[], running: 0, mostAtOnce: 0, hold: undefined as Promise<void> | undefined };
  let spy: jest.SpyInstance;
  beforeEach(() => {
    Object.assign(watch, { runs: [], mostAtOnce: 0, hold: undefined });
    spy = jest.spyOn(crypto, 'scrypt').mockImplementation(((
      password: any,
      salt: any,
      length: any,
      options: any,
      done: any,
    ) => {
      watch.runs.push(options);
      watch.mostAtOnce = Math.max(watch.mostAtOnce, ++watch.running);
      scrypt(password, salt, length, { ...options, N: 16 }, async (error, key) => {
        await watch.hold;
        watch.running--;
        done(error, key);
      });
    }) as any);
  });
  afterEach(() => spy.mockRestore());
  return watch;
}

/** A store that tests can change. Everyone's password is `right`. */
export async function userTable(names = ['ada', 'bob']) {
  const rows = new Map<string, any>();
  for (const username of names) {
    rows.set(username, {
      username,
      roles: username === 'ada' ? ['admin'] : [],
      passwordHash: await hashPassword('right'),
    });
  }
  return { rows, findByUsername: jest.fn(async (name: string) => (rows.has(name) ? { ...rows.get(name) } : null)) };
}
