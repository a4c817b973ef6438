import type { EventEmitter } from 'node:events';
import type { Connection, Tell } from './connection';

export type Listener = (...args: unknown[]) => unknown;

/** Does what `emit` does, with each listener in `connection.run`: `emit` would drop an async listener's rejection. */
export function callListeners(
  connection: Connection,
  emitter: EventEmitter,
  [event, ...args]: readonly unknown[],
  tell: Tell,
): boolean {
  const listeners = emitter.rawListeners(event as string) as Listener[];
  // As with `emit`, a listener that throws stops the later ones.
  let stopped = false;
  for (const listener of listeners) {
    if (stopped) break;
    connection.run(() => {
      stopped = true;
      const result = listener.apply(emitter, args);
      stopped = false;
      return result;
    }, tell);
  }
  return listeners.length > 0;
}
