import { ConfigurationError } from '../../errors';
import type { AnyUser } from '../../identity/authentication';
import { checkOptions } from '../../support/options';
import type { MessageOptions } from '../options';
import { markProtected, OPTIONS, Policy } from '../policy';
import { hasMethods, type IoServer } from './internals';
import { guardNamespace } from './namespace';

/** A `Server` of `socket.io`, described here so that these types compile without that package. */
interface SocketIoServer {
  /** Gives the namespace with this name. */
  of(name: string): unknown;
  /** The URL path that the server answers at. It picks the chain, where there are several. */
  path(): string;
}

const OWNER = 'protectSocketIo';

/**
 * Puts every connection, event and room of a Socket.IO server behind rules, in all its namespaces.
 *
 * @example
 * protectSocketIo(io, {
 *   chain: web,
 *   before: [sessions],
 *   rules: [
 *     { type: 'connect', access: isAuthenticated() },
 *     { type: 'message', destination: 'admin/**', access: hasRole('admin') },
 *   ],
 * });
 */
export function protectSocketIo<User = AnyUser, Role extends string = string>(
  io: SocketIoServer,
  options: MessageOptions<User, NoInfer<Role>>,
): void;
export function protectSocketIo(io: unknown, options: MessageOptions<unknown>): void {
  const server = io as IoServer;
  const main = hasMethods(io, ['of', 'path']) ? server._nsps?.get('/') : undefined;
  if (!hasMethods(main, ['_createSocket', 'run', 'emitReserved'])) {
    throw new ConfigurationError(
      `${OWNER} takes a Server of socket.io 4.6 or a later 4.x, and covers all its namespaces\n  For a \`ws\` server, use protectWebSocket.`,
    );
  }
  checkOptions(OWNER, options, OPTIONS, ['chain', 'rules']);
  const policy = new Policy(OWNER, options, `${server.path()}/`);
  markProtected(OWNER, server, server.engine?.clientsCount ?? 0);
  for (const namespace of server._nsps.values()) guardNamespace(policy, namespace);
}
