import { keepsAll, type Connection, type Rights } from '../connection';
import { subscriptionTo } from '../message';
import { hasMethods, type IoAdapter, type IoNamespace, type IoSession } from './internals';
import { connectionOf } from './socket';

const VERSION = 1;

/** It travels in the session, so that another process can check it. */
interface OwnedSession extends IoSession {
  readonly trigate?: Rights & { readonly version: number };
}

/**
 * Connection state recovery hands a session's rooms, data and missed packets to whoever knows its id. This lets only
 * the same user have them, with all rights intact. Anyone else connects afresh.
 *
 * Make each socket inside the function that it gives.
 */
export function guardRecovery(namespace: IoNamespace): <T>(connection: Connection, createSocket: () => T) => T {
  const guarded = new WeakSet<IoAdapter>();
  let claimant: Connection | undefined;

  function guard(adapter: IoAdapter): void {
    const [persist, restore] = [adapter.persistSession.bind(adapter), adapter.restoreSession.bind(adapter)];
    guarded.add(adapter);
    adapter.persistSession = (session) => {
      const caller = connectionOf(namespace.sockets.get(session.sid))?.caller;
      const trigate = caller && { version: VERSION, name: caller.name, authorities: caller.authorities };
      const owned: OwnedSession = { ...session, trigate };
      return persist(owned);
    };
    adapter.restoreSession = async (pid, offset) => {
      const connection = claimant;
      if (!connection?.isLive()) return null;
      const session = await restore(pid, offset);
      return session && (await mayResume(connection, session)) ? session : null;
    };
  }

  return (connection, createSocket) => {
    // Each time, since `io.adapter()` replaces it. An adapter from before recovery has nothing to guard.
    const { adapter } = namespace;
    if (!guarded.has(adapter) && hasMethods(adapter, ['restoreSession'])) guard(adapter);
    claimant = connection;
    try {
      return createSocket();
    } finally {
      claimant = undefined;
    }
  };
}

async function mayResume(connection: Connection, { sid, rooms, trigate }: OwnedSession): Promise<boolean> {
  if (trigate?.version !== VERSION || !keepsAll(trigate, connection.caller)) return false;
  for (const room of rooms) if (room !== sid && (await connection.judge(subscriptionTo(room)))) return false;
  return connection.isLive();
}
