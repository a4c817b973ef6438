import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import { fromCallback, type Callback } from '../callback';

/** What we use of express-session, whose types an app need not have. */
export interface Session {
  trigate?: unknown;
  trigateReturnTo?: unknown;
  passport?: unknown;
  readonly cookie: { readonly secure?: unknown };
  regenerate(done: Callback): void;
  destroy(done: Callback): void;
  save(done: Callback): void;
}

export interface SessionStore {
  get(id: string, done: Callback<unknown>): void;
  set(id: string, value: object, done: Callback): void;
  destroy(id: string, done: Callback): void;
  touch?(id: string, value: object, done: Callback): void;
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

/** Stores read an entry's lifetime from its `cookie`, each from another field. */
export function lifetimeCookie(maxAge: number): object {
  return { expires: new Date(Date.now() + maxAge), maxAge, originalMaxAge: maxAge };
}

/** Like `fromCallback`, but a missing store entry is no error. */
export function unlessMissing<T = void>(call: (done: Callback<T>) => void): Promise<T | undefined> {
  return fromCallback((done) => call((error, value) => (isMissingEntry(error) ? done() : done(error, value))));
}

/** File stores report a missing entry as ENOENT. So does a store whose Unix socket is gone, which is a failure. */
function isMissingEntry(error: unknown): boolean {
  const { code, syscall, message } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  // connect-mongo's error has no code.
  if (message === 'Unable to find the session to touch') return true;
  return code === 'ENOENT' && syscall !== 'connect' && !/\bconnect ENOENT\b/.test(message ?? '');
}
