import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import { toError } from '../../request/middleware';

type Done<T = void> = (error?: unknown, value?: T) => void;

/** What we use of express-session, whose types an app need not have. */
export interface Session {
  trigate?: unknown;
  trigateReturnTo?: unknown;
  readonly cookie: { readonly secure?: unknown };
  regenerate(done: Done): void;
  destroy(done: Done): void;
  save(done: Done): void;
}

export interface SessionStore {
  get(id: string, done: Done<unknown>): void;
  set(id: string, value: object, done: Done): void;
  destroy(id: string, done: Done): void;
  generate?(request: object): void;
}

/** Read it again after `regenerate`, which puts another object there. */
export function sessionOf(request: HttpRequest): Session {
  const { session, sessionStore } = request as { session?: Partial<Session>; sessionStore?: unknown };
  if (!session) {
    throw new ConfigurationError(
      'Logging in needs a session, and `req.session` is missing\n' +
        "  Mount express-session before the chain. If it is there, its store is disconnected or its cookie's `path` leaves this URL out.",
    );
  }
  if (typeof session.regenerate !== 'function' || !sessionStore) {
    throw new ConfigurationError(
      'Logging in needs express-session\n  A session kept in the cookie, as cookie-session does, can be neither renewed at login nor ended at logout.',
    );
  }
  return session as Session;
}

export function storeOf(request: HttpRequest): SessionStore {
  return (request as unknown as { sessionStore: SessionStore }).sessionStore;
}

/** Waits for a call to a session or its store. */
export function completed<T = void>(call: (done: Done<T>) => void): Promise<T | undefined> {
  return new Promise((resolve, reject) =>
    call((error, value) => {
      // File stores report a missing session this way, and express-session accepts it.
      if (!error || (error as { code?: unknown }).code === 'ENOENT') resolve(value);
      else reject(toError(error));
    }),
  );
}
