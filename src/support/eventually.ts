import { types } from 'node:util';

/** A value now, or a promise of ours. Work that needs no waiting stays synchronous. */
export type Eventually<T> = T | Promise<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    ((typeof value === 'object' && value !== null) || typeof value === 'function') &&
    typeof (value as { then?: unknown }).then === 'function'
  );
}

/** Takes an answer from application code, whose promises may be of any make. */
export function adopt<T>(value: T | PromiseLike<T>): Eventually<T> {
  return isThenable(value) ? Promise.resolve(value) : value;
}

export function andThen<T, U>(value: Eventually<T>, next: (value: T) => Eventually<U>): Eventually<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Visits items one after another, and gives the first answer that is not `undefined`. */
export function firstAnswer<Item, Answer>(
  items: readonly Item[],
  visit: (item: Item) => Eventually<Answer | undefined>,
  from = 0,
): Eventually<Answer | undefined> {
  for (let index = from; index < items.length; index++) {
    const answer = visit(items[index] as Item);
    if (answer instanceof Promise) {
      return answer.then((settled) => (settled === undefined ? firstAnswer(items, visit, index + 1) : settled));
    }
    if (answer !== undefined) return answer;
  }
  return undefined;
}

/** Drops a promise that nobody will wait for, so that its rejection can't end the process. */
export function abandon(value: unknown): void {
  if (types.isPromise(value)) value.catch(() => {});
}
