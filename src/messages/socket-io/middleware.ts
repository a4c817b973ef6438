import type { Connection, Tell } from '../connection';
import type { Done, IoMiddleware } from './internals';

/** Runs `io.use` or `socket.use` middleware. Each starts as the socket's user, wherever the last one called `next`. */
export function runMiddleware<Subject>(
  connection: Connection,
  list: readonly IoMiddleware<Subject>[],
  subject: Subject,
  done: Done,
  tell: Tell,
): void {
  const middleware = [...list];
  const step = (index: number, error?: unknown): void => {
    if (error || index === middleware.length || !connection.isLive()) return done(error);
    connection.run(() => middleware[index]!(subject, (failure) => step(index + 1, failure)), tell);
  };
  step(0);
}
