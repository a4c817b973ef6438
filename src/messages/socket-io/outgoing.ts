import { currentAmbience, within } from '../../identity/context';
import type { Connection, Tell } from '../connection';
import type { IoSocket } from './internals';

const [DISCONNECT, CONNECT_ERROR] = [1, 4];

/** Any user's handler may send to this socket, and neither may borrow the other's rights. */
export function guardOutgoing(connection: Connection, socket: IoSocket, tell: Tell): void {
  const registerAckCallback = socket.registerAckCallback.bind(socket);
  const notify = socket.notifyOutgoingListeners.bind(socket);

  // The callback goes on with the work of whoever asked, as the code after `emitWithAck` does.
  socket.registerAckCallback = (id, callback) => {
    const asker = currentAmbience();
    registerAckCallback(id, (...args) => connection.run(() => within(asker, () => callback.apply(socket, args)), tell));
  };
  socket.notifyOutgoingListeners = (packet) => connection.asHolder(() => notify(packet));
}

/** The transport stays open for other namespaces, and Socket.IO would still write this socket's events and acks to it. */
export function silence(socket: IoSocket): void {
  const send = socket.packet.bind(socket);
  socket.packet = (packet, options) => {
    if (packet.type === DISCONNECT || packet.type === CONNECT_ERROR) send(packet, options);
  };
}
