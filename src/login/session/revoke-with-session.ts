import { toError } from '../../request/middleware';
import { quote, warn } from '../../support/log';
import { fromCallback } from '../callback';
import { type Session, type SessionStore } from './express-session';
import { readLogin } from './stored-login';
import { revokeTicket } from './ticket';

const WATCHED = Symbol('trigate.watched');

/** Apps log out by `req.session.destroy()` or `regenerate()`. This makes those as final as our own logout. */
export function revokeWithSession(session: Session, store: SessionStore): void {
  if (WATCHED in session) return;
  Object.defineProperty(session, WATCHED, { value: true });
  for (const method of ['destroy', 'regenerate'] as const) {
    const original = session[method].bind(session);
    const value = (done: (error?: unknown) => void = warnOfFailure): unknown => {
      const login = readLogin(session);
      if (!login) return original(done);
      // Both start now: callers count on `destroy` to remove `req.session` before it returns.
      void Promise.allSettled([revokeTicket(store, login.ticket), fromCallback(original)]).then((results) =>
        done(results.find((result) => result.status === 'rejected')?.reason),
      );
      return session;
    };
    // Not enumerable, so no store sees it.
    Object.defineProperty(session, method, { value, configurable: true, writable: true });
  }
}

function warnOfFailure(error?: unknown): void {
  if (error) warn('a session was not ended, because its store failed:', quote(String(toError(error))));
}
