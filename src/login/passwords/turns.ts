/** A run takes 128 MiB and one of libuv's four threads, which files and DNS need too. */
const AT_ONCE = 2;

/** Who waits for a run: a login, or the app's own call of `hashPassword` or `verifyPassword`. */
export type Lane = 'login' | 'app';

let running = 0;
let lastServed: Lane = 'app';
const waiting: Record<Lane, (() => void)[]> = { login: [], app: [] };

/** Runs costly hashing a few at a time. The lanes alternate, so a long queue in one can't starve the other. */
export async function inTurn<T>(lane: Lane, work: () => Promise<T>): Promise<T> {
  if (running < AT_ONCE) running++;
  else await new Promise<void>((resolve) => waiting[lane].push(resolve));
  try {
    return await work();
  } finally {
    const other = lastServed === 'app' ? 'login' : 'app';
    if (waiting[other].length > 0) lastServed = other;
    const next = waiting[lastServed].shift();
    if (next) next();
    else running--;
  }
}
