import type { ServerResponse } from 'node:http';
import type { Access } from '../access/access';
import type { RuleContext } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import type { AnyUser } from '../identity/authentication';
import type { Web } from '../request/handshake';

/** What a client asks for: to open a connection, to send a message, or to listen to a room or destination. */
export type MessageType = 'connect' | 'message' | 'subscribe';

/** What a client may do, and who may do it. */
export interface MessageRule<User = AnyUser, Role extends string = string> {
  /** What the rule covers: `connect`, `message`, `subscribe`, or a list of them. */
  readonly type: MessageType | readonly MessageType[];
  /**
   * Ant syntax, compared exactly: `admin/**`, `rooms/{room}`. All destinations, if left out. For `connect` it is the
   * namespace in Socket.IO, and the URL's path in `ws`.
   */
  readonly destination?: string | readonly string[];
  /** Who may do it. Captures are its variables. A rule for `message` alone also has `#payload`. */
  readonly access: Access<RuleContext<User>, Role>;
}

/** Express or Connect middleware that runs on a copy of the handshake, such as the session. */
export type HandshakeMiddleware = {
  /** Written as a method, so that middleware typed for Express's own request and response fits. */
  handle(request: HttpRequest, response: ServerResponse, next: (error?: unknown) => void): unknown;
}['handle'];

/** How a socket server authenticates its clients, and what they may do. */
export interface MessageOptions<User = AnyUser, Role extends string = string> {
  /** What `security.http()` returned. Its mechanisms authenticate the handshake. Its URL rules don't apply. */
  readonly chain: Web;
  /** Middleware that the mechanisms need, such as the session. It runs again for every re-check. */
  readonly before?: readonly HandshakeMiddleware[];
  /** The rules, in order. The first that matches decides. If none does, the client is denied. */
  readonly rules: readonly MessageRule<User, Role>[];
  /** The most milliseconds that a socket outlives a logout or a removed right. One minute by default. */
  readonly revokeWithin?: number;
  /** How many of a socket's messages may queue behind one with an async rule. 100 by default. */
  readonly maxWaiting?: number;
}

/** What a refused client is told. It reveals no rule. */
export interface MessageDenial {
  /** The kind of refusal, such as `ERR_ACCESS_DENIED`. It is stable. */
  readonly code: string;
  /** The HTTP status that fits the refusal, such as 401 or 403. */
  readonly status: number;
  /** A sentence that is safe to show. It may change, so branch on `code`. */
  readonly message: string;
  /** The destination of the message or subscription that was refused. */
  readonly destination?: string;
}

/** The options for a `ws` server, whose frames have no type or destination until `read` gives them one. */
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
    | {
        /**
         * Which rules the frame must pass. A subscription is remembered, and checked again while the socket is open.
         */
        readonly type: 'message' | 'subscribe';
        /** What the rules' `destination` is matched against. A number counts as its text. */
        readonly destination: string | number;
        /** Becomes `#payload` in a rule for `message`. */
        readonly payload?: unknown;
      }
    | null
    | undefined;
  /** Tells the client, in place of the text frame `{ "error": denial }`. `payload` is what `read` gave. */
  readonly onDenied?: (socket: Socket, denial: MessageDenial, payload: unknown) => unknown;
}
