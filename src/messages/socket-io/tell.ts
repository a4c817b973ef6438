import type { Refusal } from '../../request/denial';
import type { Listener } from '../listeners';
import type { MessageDenial } from '../options';
import { denialOf } from '../refusal';
import type { IoSocket } from './internals';

/** A refused `join` is told at once, and its error may then leave a handler too, perhaps another socket's. */
const told = new WeakMap<Refusal, { socket: IoSocket; denial: MessageDenial }>();

/** An acknowledgement is answered as well, or `emitWithAck` would wait for ever. */
export function tellSocket(socket: IoSocket, refusal: Refusal, destination?: string, ack?: Listener): void {
  if (!socket.connected) return;
  let last = told.get(refusal);
  if (last?.socket !== socket) {
    told.set(refusal, (last = { socket, denial: denialOf(refusal, destination) }));
    socket.emit('trigate:denied', last.denial);
  }
  ack?.({ error: last.denial });
}
