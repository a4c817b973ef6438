import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { ConfigurationError } from '../../errors';
import type { AnyUser } from '../../identity/authentication';
import { checkOptions } from '../../support/options';
import type { WebSocketOptions } from '../options';
import { markProtected, OPTIONS, Policy } from '../policy';
import { guardServer, type WsServer } from './server';

/** A `WebSocketServer` of `ws`, described here so that these types compile without that package. */
interface WebSocketServer<Socket> {
  /** The open sockets. There must be none yet when `protectWebSocket` is called. */
  readonly clients: ReadonlySet<Socket>;
  /** Completes a handshake. `protectWebSocket` puts its checks ahead of it. */
  handleUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer, callback: () => void): void;
}

const OWNER = 'protectWebSocket';

/**
 * Puts every connection and frame of a `ws` server behind rules.
 *
 * @example
 * protectWebSocket(wss, {
 *   chain: web,
 *   read: (data) => JSON.parse(data.toString()), // { type, destination, payload }
 *   rules: [
 *     { type: 'connect', access: isAuthenticated() },
 *     { type: 'subscribe', destination: 'users/{name}', access: '#name == authentication.name' },
 *   ],
 * });
 */
export function protectWebSocket<User = AnyUser, Role extends string = string, Socket = unknown>(
  wss: WebSocketServer<Socket>,
  options: WebSocketOptions<User, NoInfer<Role>, Socket>,
): void;
export function protectWebSocket(wss: unknown, options: WebSocketOptions<unknown>): void {
  const server = wss as WsServer;
  // ws doesn't tell its version, but its servers have had a `_state` since 7.5.3.
  if (typeof server?.handleUpgrade !== 'function' || !server.options || !('_state' in server)) {
    throw new ConfigurationError(
      `${OWNER} takes a WebSocketServer of ws 8, or of ws 7 from 7.5.3 on\n  For Socket.IO, use protectSocketIo.`,
    );
  }
  checkOptions(OWNER, options, { ...OPTIONS, read: 'a function', onDenied: 'a function' }, ['chain', 'rules']);
  const policy = new Policy(OWNER, options, server.options.path || undefined);
  if (!options.read && (policy.rules.hasRuleFor('message') || policy.rules.hasRuleFor('subscribe')))
    throw new ConfigurationError(`${OWNER} needs \`read\`, to tell which rule a frame falls under`);
  markProtected(OWNER, server, server.clients?.size ?? 0);
  guardServer(policy, server, { read: options.read, onDenied: options.onDenied });
}
