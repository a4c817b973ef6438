import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import type { AnyUser } from '../../identity/authentication';
import { warn } from '../../support/log';
import { checkOptions } from '../../support/options';
import { claimServer } from '../claim';
import { Connection } from '../connection';
import type { MessageDenial, MessageOptions } from '../options';
import { OPTIONS, Policy } from '../policy';
import { GuardedSocket, type WsSocket } from './socket';
import { handshakeOf, refuseUpgrade } from './upgrade';

/** A `WebSocketServer` of `ws`, described here so that these types compile without that package. */
interface WebSocketServer<Socket> {
  readonly clients: ReadonlySet<Socket>;
  handleUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer, callback: () => void): void;
}

export interface WebSocketOptions<
  User = AnyUser,
  Role extends string = string,
  Socket = unknown,
> extends MessageOptions<User, Role> {
  /**
   * Says what a frame asks for. Read it as your handler does. A frame for which it throws or gives nothing is
   * refused, and so is every frame if this is left out.
   */
  readonly read?: (
    data: Buffer,
    isBinary: boolean,
  ) =>
    | { readonly type: 'message' | 'subscribe'; readonly destination: string | number; readonly payload?: unknown }
    | null
    | undefined;
  /** Tells the client, in place of the text frame `{ "error": denial }`. `payload` is what `read` gave. */
  readonly onDenied?: (socket: Socket, denial: MessageDenial, payload: unknown) => unknown;
}

interface WsServer extends EventEmitter {
  readonly options: { readonly path?: string | null };
  readonly clients?: ReadonlySet<unknown>;
  handleUpgrade: (
    request: HttpRequest,
    stream: Duplex,
    head: Buffer,
    callback: (socket: WsSocket, request: IncomingMessage) => unknown,
  ) => void;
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
  if (typeof server?.handleUpgrade !== 'function' || !server.options)
    throw new ConfigurationError(`${OWNER} takes a WebSocketServer of ws 8\n  For Socket.IO, use protectSocketIo.`);
  checkOptions(OWNER, options, { ...OPTIONS, read: 'a function', onDenied: 'a function' }, ['chain', 'rules']);
  const policy = new Policy(OWNER, options, server.options.path || undefined);
  if (!options.read && (policy.rules.hasRuleFor('message') || policy.rules.hasRuleFor('subscribe')))
    throw new ConfigurationError(`${OWNER} needs \`read\`, to tell which rule a frame falls under`);
  claimServer(OWNER, server, server.clients?.size ?? 0);
  guardServer(policy, server, { read: options.read, onDenied: options.onDenied });
}

/** With `server`, `port` and `noServer` alike, every client comes through `handleUpgrade`. */
function guardServer(policy: Policy, server: WsServer, protocol: GuardedSocket['protocol']): void {
  const [handleUpgrade, emit] = [server.handleUpgrade.bind(server), server.emit.bind(server)];
  const guarded = new WeakMap<object, GuardedSocket>();

  server.handleUpgrade = (request, stream, head, callback) => {
    const connection = new Connection(policy, handshakeOf(request, stream));
    const giveUp = (): void => connection.end();
    // Node has taken its own listener off, and a client that resets now would end the process.
    stream.on('error', () => stream.destroy()).once('close', giveUp);

    function accept(socket: WsSocket): void {
      stream.off('close', giveUp);
      const guard = new GuardedSocket(connection, socket, protocol);
      guarded.set(socket, guard);
      // The server's own `verifyClient` may have taken a while.
      if (connection.ended) guard.close(connection.ended);
      else connection.run(() => callback(socket, request), guard.tell);
    }
    void connection.admit().then(() => {
      if (connection.ended) refuseUpgrade(policy.chain, request, stream, connection.ended);
      else connection.asHolder(() => handleUpgrade(request, stream, head, accept));
    });
  };

  server.emit = (event: string | symbol, ...args: unknown[]) => {
    if (event !== 'connection') return emit(event, ...args);
    const guard = guarded.get(args[0] as object);
    if (guard) return guard.callListeners(server, [event, ...args]);
    warn(`a socket that did not come through this server's handleUpgrade is closed, since no rule has judged it`);
    (args[0] as WsSocket).terminate();
    return false;
  };
}
