import { AuthenticationError } from '../../request/mechanism';

const MOST_PENDING = 64;
/** Above the throttle's ten, so that parallel guesses at one name meet the throttle first. */
const MOST_FOR_A_CLIENT = 16;

let pending = 0;
const byClient = new Map<string, number>();

/** Bounds the password checks that run or wait, and leaves most of the room to other clients. */
export async function inSlot<T>(client: string, check: () => Promise<T>): Promise<T> {
  const own = byClient.get(client) ?? 0;
  if (pending >= MOST_PENDING || own >= MOST_FOR_A_CLIENT) {
    throw new AuthenticationError('Too many logins at once. Try again shortly', { status: 503, retryAfter: 5 });
  }
  pending++;
  byClient.set(client, own + 1);
  try {
    return await check();
  } finally {
    pending--;
    const left = byClient.get(client)! - 1;
    if (left > 0) byClient.set(client, left);
    else byClient.delete(client);
  }
}
