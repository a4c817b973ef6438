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
  return new Promise((resolve, reject) => call((error, value) => (error ? reject(toError(error)) : resolve(value))));
}

/** The same for reading or deleting an entry, which need not exist. */
export function completedOrMissing<T = void>(call: (done: Done<T>) => void): Promise<T | undefined> {
  return completed((done) => call((error, value) => (isMissingEntry(error) ? done() : done(error, value))));
}

/** File stores report one as ENOENT. But that is also the code of a store whose Unix socket is gone. */
function isMissingEntry(error: unknown): boolean {
  const { code, syscall, message } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  return code === 'ENOENT' && syscall !== 'connect' && !/\bconnect ENOENT\b/.test(message ?? '');
}
