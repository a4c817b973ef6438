import type { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { HttpRequest } from '../http-request';
import { runIn, type AsyncContext } from '../identity/context';

/** Stream events come from the socket's async context, so `req.on('end')` and multer would lose the caller. */
export function bindStreams(request: HttpRequest, response: ServerResponse, context: () => AsyncContext): void {
  for (const emitter of [request, response] as EventEmitter[]) emitter.emit = emitIn(context, emitter);
}

/**
 * Keep this apart from the assignment. V8 puts a function that is written straight into a property among its old objects,
 * and from there it would keep each request in memory until a full collection, at a third of the CPU time.
 */
function emitIn(context: () => AsyncContext, emitter: EventEmitter): EventEmitter['emit'] {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- applied to its emitter below
  const { emit } = emitter;
  return function (this: EventEmitter, ...args) {
    return runIn(context(), () => emit.apply(this, args));
  };
}
