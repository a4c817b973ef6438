import { Readable } from 'node:stream';
import { currentAsyncContext, runIn } from '../identity/context';

export const DROP = Symbol('drop');

/**
 * An iterable like `source`, of what `step` gives for each item unless that is `DROP`. It runs as the caller of the
 * guarded function, whoever reads the items later.
 */
export function mapLazily(
  source: Iterable<unknown> | AsyncIterable<unknown>,
  step: (item: unknown, allowsAsync: boolean) => unknown,
): object {
  const asyncContext = currentAsyncContext();
  const run = (item: unknown, allowsAsync: boolean): unknown => runIn(asyncContext, () => step(item, allowsAsync));
  function* mapped(): Generator<unknown> {
    for (const item of source as Iterable<unknown>) {
      const result = run(item, false);
      if (result !== DROP) yield result;
    }
  }
  async function* mappedAsync(): AsyncGenerator<unknown> {
    for await (const item of source) {
      const result = await run(item, true);
      if (result !== DROP) yield result;
    }
  }
  if (source instanceof Readable) return Readable.from(mappedAsync());
  const isIterator = typeof (source as { next?: unknown }).next === 'function';
  if (Symbol.asyncIterator in source) return isIterator ? mappedAsync() : { [Symbol.asyncIterator]: mappedAsync };
  return isIterator ? mapped() : { [Symbol.iterator]: mapped };
}
