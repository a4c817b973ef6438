import { warn } from '../../support/log';
import type { Connection } from '../connection';
import { subscriptionTo } from '../message';
import { keepsRights, type Rights } from '../rights';
import { guardAdapter, type BroadcastListener } from './adapter';
import { Backlog } from './backlog';
import { hasMethods, type IoAdapter, type IoNamespace, type IoSession, type IoSocket } from './internals';
import { connectionOf } from './socket';

const VERSION = 1;

/** The owner is stored in the session, so that any process can check it. */
interface OwnedSession extends IoSession {
  readonly trigate?: Rights & { readonly version: number };
}

/**
 * Connection state recovery hands a session's rooms, data and missed packets to whoever knows its id. We let only the
 * same user resume, and only if they have lost no right and will miss no event. Anyone else connects afresh.
 */
export class Recovery {
  readonly #adapters = new WeakSet<IoAdapter>();
  /** The clients that were given a session and have not yet connected, by socket id. */
  readonly #resuming = new Map<string, (socket: IoSocket) => void>();
  #connecting: Connection | undefined;

  constructor(private readonly namespace: IoNamespace) {}

  /** Wraps the creation of a socket, so that `restoreSession` knows which connection is calling. */
  for<T>(connection: Connection, createSocket: () => T): T {
    // Each time, since `io.adapter()` replaces it.
    const { adapter } = this.namespace;
    if (!this.#adapters.has(adapter)) this.#guard(adapter);
    this.#connecting = connection;
    try {
      return createSocket();
    } finally {
      this.#connecting = undefined;
    }
  }

  /** Sends a recovered socket what was broadcast while it waited to connect. */
  catchUp(socket: IoSocket): void {
    this.#resuming.get(socket.id)?.(socket);
  }

  #guard(adapter: IoAdapter): void {
    this.#adapters.add(adapter);
    const listeners = guardAdapter(adapter);
    // Older adapters have no recovery.
    if (!hasMethods(adapter, ['restoreSession'])) return;
    const [persist, restore] = [adapter.persistSession.bind(adapter), adapter.restoreSession.bind(adapter)];
    adapter.persistSession = (session) => {
      const owned: OwnedSession = { ...session, trigate: ownerOf(this.namespace.sockets.get(session.sid)) };
      return persist(owned);
    };
    adapter.restoreSession = async (pid, offset) => {
      const connection = this.#connecting;
      if (!connection?.isLive()) return null;
      if (listeners) return this.#resume(connection, listeners, () => restore(pid, offset));
      warn("a client connects afresh, since its adapter does not extend Socket.IO's own and events could be lost");
      return null;
    };
  }

  async #resume(
    connection: Connection,
    listeners: Set<BroadcastListener>,
    restore: () => Promise<IoSession | null> | null,
  ): Promise<IoSession | null> {
    const backlog = new Backlog();
    let sid: string | undefined;
    const release = (): void => {
      if (listeners.delete(backlog.record) && sid !== undefined) this.#resuming.delete(sid);
      backlog.clear();
    };
    listeners.add(backlog.record);
    connection.onEnd(release);
    try {
      const session = await restore();
      if (!session) return null;
      backlog.narrowTo(session);
      if (!(await mayResume(connection, session)) || !connection.isLive()) return null;
      // A client that gave up waiting and tried again would have two sockets with one id. The end of the first would
      // take the second out of its rooms.
      if (!connection.isOpen() || this.#resuming.has(session.sid) || this.namespace.adapter.socketRooms(session.sid))
        return null;
      sid = session.sid;
      this.#resuming.set(sid, (socket) => (backlog.sendTo(socket), release()));
      return session;
    } finally {
      if (sid === undefined) release();
    }
  }
}

/**
 * A join or a message that is still being authorized is dropped with the connection, and a recovered client would never
 * know. Such a session gets no owner, so nobody can resume it. It is still stored, to replace an older one.
 */
function ownerOf(socket: IoSocket | undefined): OwnedSession['trigate'] {
  const connection = connectionOf(socket);
  if (!connection?.rights || connection.pendingChecks > 0) return undefined;
  return { version: VERSION, ...connection.rights };
}

async function mayResume(connection: Connection, { sid, rooms, trigate }: OwnedSession): Promise<boolean> {
  const subscriptions = rooms.filter((room) => room !== sid);
  if (trigate?.version !== VERSION || !keepsRights(trigate, connection.caller)) return false;
  if (connection.findExcess(subscriptions)) return false;
  // A re-check that starts now can't see these rooms, so their grants could outlive `revokeWithin`.
  const tooLate = connection.nextRecheck().then(() => true);
  for (const room of subscriptions)
    if (await Promise.race([tooLate, connection.authorize(subscriptionTo(room))])) return false;
  return true;
}
