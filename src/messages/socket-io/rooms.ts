import type { Refusal } from '../../request/denial';
import { abandon, andThen, firstAnswer } from '../../support/eventually';
import type { Connection } from '../connection';
import { readDestination, subscriptionTo } from '../message';
import type { IoSocket } from './internals';
import { tellSocket } from './tell';

/**
 * Has every `join` ask the `subscribe` rules, and gives the new `join`. We can't see whether a room's name came from
 * the client, so the server's own joins are judged too.
 */
export function guardRooms(connection: Connection, socket: IoSocket): IoSocket['join'] {
  const [join, leave] = [socket.join.bind(socket), socket.leave.bind(socket)];
  /** The joins whose rules are still waiting. A `leave` that comes meanwhile must win. */
  const pending = new Set<Set<unknown>>();

  const judge = (room: unknown): ReturnType<Connection['judge']> =>
    room === socket.id
      ? undefined
      : andThen(connection.judge(subscriptionTo(room)), (refusal) => {
          if (refusal) tellSocket(socket, refusal, readDestination(room));
          return refusal;
        });

  socket.leave = (room) => {
    for (const rooms of pending) rooms.delete(room);
    return leave(room);
  };

  return (socket.join = (given) => {
    const rooms = new Set<unknown>(Array.isArray(given) ? given : [given]);
    const conclude = (refusal: Refusal | undefined): Promise<void> | void => {
      pending.delete(rooms);
      if (refusal) throw refusal;
      return connection.isLive() ? join([...rooms]) : undefined;
    };
    const outcome = firstAnswer([...rooms], judge);
    // Inside a handler, a throw stops the code that counts on the room. Elsewhere nobody would catch it.
    if (!(outcome instanceof Promise) && (!outcome || connection.isHandling)) return conclude(outcome);
    pending.add(rooms);
    const joined = Promise.resolve(outcome).then(conclude);
    abandon(joined);
    return joined;
  });
}
