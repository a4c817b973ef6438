import type { ServerResponse } from 'node:http';
import { TrigateError } from '../errors';
import type { HttpRequest } from '../http-request';
import type { CompleteIdentity, Identity } from '../identity/identify';

/** A way to learn who sent a request. A chain asks its mechanisms in order, and the first that knows decides. */
export interface Mechanism {
  /** What events and messages call this mechanism, such as `apiKey`. */
  readonly name: string;
  /** Gives `null` if the request has no credentials of this kind. For bad ones it throws an `AuthenticationError`. */
  authenticate(request: HttpRequest, context: MechanismContext): SignIn | null | PromiseLike<SignIn | null>;
  /** The `WWW-Authenticate` value of a 401. */
  readonly challenge?: string;
  /** Set it to `false` if browsers never send these credentials by themselves. Else cross-site writes are refused. */
  readonly ambient?: boolean;
  /** URLs that are open to all without a rule. */
  readonly endpoints?: readonly Endpoint[];
  /** Keeps the URL of a denied navigation, before the redirect to a login page, the chain's or its own. */
  rememberPage?(request: HttpRequest): void | PromiseLike<void>;
  /** Answers a navigation that needs a sign-in, with a redirect to a login page. The chain's `loginPage` overrides it. */
  sendToLogin?(request: HttpRequest, response: ServerResponse): void | PromiseLike<void>;
}

/** What a mechanism gives when it knows who sent the request. */
export interface SignIn {
  /** Becomes `principal` and `req.user`. */
  readonly user: unknown;
  /** In place of what the security object's `identify` would make of the user. */
  readonly identity?: Identity;
  /** When the credentials stop being good. It ends connections that outlive the request. */
  readonly expiresAt?: Date;
  /** When the user proved who they are, for `signedInWithin`. `null` says that only their next sign-in will tell. */
  readonly signedInAt?: Date | null;
  /** In place of the mechanism's `ambient`, for this request. */
  readonly ambient?: boolean;
  /** The `WWW-Authenticate` value of a 403. */
  readonly forbiddenChallenge?: string;
}

/** A URL that belongs to a mechanism, such as its login or logout. It is open to all unless a rule names it in full. */
export interface Endpoint {
  /** One HTTP method, such as `POST`. */
  readonly method: string;
  /** A full path, without wildcards. */
  readonly path: string;
  /** Answers the request. Without it, the application does. */
  handle?(request: HttpRequest, context: MechanismContext): void | PromiseLike<void>;
}

/** What the chain gives a mechanism beside the request. */
export interface MechanismContext {
  /** The response to this request, which an endpoint's `handle` writes. */
  readonly response: ServerResponse;
  /** Reads a user as the security object does. With `name`, that is the identity's name. */
  readonly identify: (user: unknown, name?: string) => CompleteIdentity;
  /** Publishes an audit event. Pass no credentials. */
  readonly emit: (event: 'login' | 'loginFailed' | 'logout', caller: string | null, reason?: string) => void;
}

/** A mechanism refuses a request. The chain answers with this status, and shows the message. */
export class AuthenticationError extends TrigateError {
  /** The same for every refusal by a mechanism, whatever its `status`. */
  declare readonly code: 'ERR_AUTHENTICATION';
  /** The HTTP status of the answer. By default 401. */
  readonly status: number;
  /** The `WWW-Authenticate` value, in place of the mechanisms' own. */
  readonly challenge: string | undefined;
  /** Seconds until the client may try again, sent as `Retry-After`. */
  readonly retryAfter: number | undefined;

  /** Makes a refusal for a mechanism to throw. The client sees the message. */
  constructor(
    message: string,
    options: {
      /** The HTTP status of the answer. By default 401. */
      status?: number;
      /** The `WWW-Authenticate` value, in place of the mechanisms' own. */
      challenge?: string;
      /** Seconds until the client may try again, sent as `Retry-After`. */
      retryAfter?: number;
      /** The error that led to this one. */
      cause?: unknown;
    } = {},
  ) {
    super('ERR_AUTHENTICATION', message, options);
    this.status = options.status ?? 401;
    this.challenge = options.challenge;
    this.retryAfter = options.retryAfter;
  }
}
