/** A run takes 128 MiB and one of libuv's four threads, which files and DNS need too. */
const AT_ONCE = 2;

let running = 0;
const waiting: (() => void)[] = [];

/** Runs costly hashing a few at a time, in the order of arrival. */
export async function inTurn<T>(work: () => Promise<T>): Promise<T> {
  if (running < AT_ONCE) running++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await work();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}
