import type { Refusal } from '../../request/denial';
import type { Listener } from '../listeners';
import type { MessageDenial } from '../options';
import { denialOf } from '../refusal';
import type { IoSocket } from './internals';

/** A refused `join` is told at once, and its error may then leave the handler too. */
const told = new WeakMap<Refusal, MessageDenial>();

/** An acknowledgement is answered as well, or `emitWithAck` would wait for ever. */
export function tellSocket(socket: IoSocket, refusal: Refusal, destination?: string, ack?: Listener): void {
  if (!socket.connected) return;
  let denial = told.get(refusal);
  if (!denial) {
    told.set(refusal, (denial = denialOf(refusal, destination)));
    socket.emit('trigate:denied', denial);
  }
  ack?.({ error: denial });
}
