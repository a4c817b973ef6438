import { ConfigurationError } from '../../errors';
import { isRecord, kindOf } from '../../support/options';
import { unlessMissing } from './express-session';
import { readLogin } from './stored-login';
import { revokeTicket } from './ticket';

/**
 * Ends another session as finally as a logout does. `store.destroy(sid)` alone is undone by a request in flight that
 * saves the session. If the store fails, it rejects, and can be called again.
 *
 * @example await endSession(req.sessionStore, device.sessionId)
 */
export async function endSession(
  store: {
    /** Reads a session by its id, as a store of express-session does. */
    get(sid: string, done: (error?: unknown, session?: unknown) => void): void;
    /** Deletes a session by its id, as a store of express-session does. */
    destroy(sid: string, done: (error?: unknown) => void): void;
  },
  sid: string,
): Promise<void> {
  if (typeof store?.get !== 'function' || typeof store.destroy !== 'function') {
    throw new ConfigurationError(
      `endSession takes a session store, such as \`req.sessionStore\`, not ${kindOf(store)}`,
    );
  }
  // A database may read an object or `undefined` as a filter that fits other sessions.
  if (typeof sid !== 'string' || sid === '') {
    throw new ConfigurationError(`endSession takes a session's id, such as \`req.sessionID\`, not ${kindOf(sid)}`);
  }
  const session = await unlessMissing<unknown>((done) => store.get(sid, done));
  const login = isRecord(session) ? readLogin(session) : undefined;
  // The ticket goes first: only the session names it, so a second call couldn't find it.
  if (login) await revokeTicket(store, login.ticket);
  await unlessMissing((done) => store.destroy(sid, done));
}
