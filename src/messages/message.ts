import type { MessageType } from './options';

/** One thing that a client asks for, in terms that both transports share. */
export interface Message {
  readonly type: MessageType;
  /** `undefined` if it couldn't be read. */
  readonly destination: string | undefined;
  /** The ways to read a destination that came percent-encoded, each as long as it. All must grant. */
  readonly spellings?: readonly string[];
  readonly payload?: unknown;
  readonly args?: readonly unknown[];
}

const LONGEST_DESTINATION = 1000;

/**
 * An emitter calls the listeners of `'42'` for `42`, so a number is its text. It would also turn `['admin']` into
 * `'admin'`, so nothing else is read. Control characters are the matcher's own markers.
 */
export function readDestination(name: unknown): string | undefined {
  if (typeof name === 'number') return String(name);
  return typeof name === 'string' && name.length <= LONGEST_DESTINATION && !/\p{Cc}/u.test(name) ? name : undefined;
}

export function subscriptionTo(room: unknown): Message {
  return { type: 'subscribe', destination: readDestination(room) };
}

/** For events: `message rooms/7`. Never the payload. */
export function targetOf({ type, destination }: Message): string {
  return destination === undefined ? type : `${type} ${destination}`;
}
