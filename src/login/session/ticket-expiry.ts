import type { HttpRequest } from '../../http-request';
import { quote, warn } from '../../support/log';
import type { Callback } from '../callback';
import { lifetimeCookie, storeOf, unlessMissing, type SessionStore } from './express-session';
import { hasSafeTouch } from './safe-touch';
import { readLogin } from './stored-login';
import { newEntryId } from './ticket';

const LONGEST_MARGIN_MS = 600_000;
const RETRY_MS = 60_000;

interface StoredSession {
  readonly cookie?: { readonly expires?: Date | string | null; readonly originalMaxAge?: unknown };
}

const watched = new WeakSet<SessionStore>();

/**
 * Makes each ticket in the request's store expire with its session. express-session also extends a session for requests
 * that the chain never sees, and has no hook for that, so this wraps the store's `set` and `touch`.
 */
export function expireTicketsWithSessions(request: HttpRequest): void {
  const store = storeOf(request);
  if (typeof store?.touch !== 'function' || watched.has(store)) return;
  watched.add(store);
  const spareId = newEntryId(request);
  let isSafe: Promise<boolean> | undefined;

  async function touchTicket(ticket: string, cookie: object): Promise<void> {
    isSafe ??= hasSafeTouch(store, spareId).catch((error: unknown) => {
      setTimeout(() => (isSafe = undefined), RETRY_MS).unref();
      return warnOfFailure(error);
    });
    // It is never skipped as recent: another process may have shortened the ticket since.
    // Only `touch` will do: `set` could bring back the ticket of a logout.
    if (await isSafe) await unlessMissing((done) => store.touch!(ticket, { cookie, trigateTicket: 1 }, done));
  }

  for (const method of ['touch', 'set'] as const) {
    const original = store[method]!.bind(store);
    const value = (id: string, session: StoredSession, done?: Callback): unknown => {
      const login = readLogin(session);
      // No other process can have shortened a ticket in memory.
      const hasFullLifetime = isSafe === undefined && !session.cookie?.expires && isInMemory(store);
      if (!login || hasFullLifetime) return original(id, session, done!);
      const cookie = ticketCookie(store, session, login.expires);
      const extend = (): Promise<void> => touchTicket(login.ticket, cookie);
      // An idle user sends no request that would make up for a failure.
      const touched = extend().catch(extend).catch(warnOfFailure);
      return original(id, session, done! && ((error) => void touched.then(() => done(error))));
    };
    // A ticket that can't be extended must not be shortened.
    if (!Reflect.defineProperty(store, method, { value, configurable: true, writable: true }))
      isSafe = Promise.resolve(false);
  }
}

function ticketCookie(store: SessionStore, { cookie }: StoredSession, loginEnd: number): object {
  // Stores give an entry without an expiry their own lifetime, except express-session's, which keeps it for ever.
  if (!cookie?.expires) return isInMemory(store) ? lifetimeCookie(loginEnd - Date.now()) : { originalMaxAge: null };
  // In the middle of a request, `expires` may still be that of an earlier one.
  const maxAge = Math.max(new Date(cookie.expires).getTime() - Date.now(), Number(cookie.originalMaxAge) || 0);
  return lifetimeCookie(Math.min(maxAge + Math.min(maxAge, LONGEST_MARGIN_MS), loginEnd - Date.now()));
}

function isInMemory(store: SessionStore): boolean {
  return store.constructor?.name === 'MemoryStore';
}

function warnOfFailure(error: unknown): false {
  warn("a login may end before its session, because the session store's `touch` failed:", quote(String(error)));
  return false;
}
