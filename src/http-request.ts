import type { IncomingMessage } from 'node:http';

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- where express-session and others declare their fields
  namespace Express {
    // eslint-disable-next-line @typescript-eslint/no-empty-object-type
    interface Request {}
  }
}

/** Node's request, with what Express and its middleware add. On Connect the optional fields are missing. */
export interface HttpRequest extends IncomingMessage, Express.Request {
  /** The URL's path without the query, below the current mount. */
  readonly path?: string;
  /** The client's address, which follows Express's `trust proxy`. */
  readonly ip?: string | undefined;
  /** The URL as it arrived, before a mount or a rewrite changed `url`. */
  originalUrl?: string | undefined;
  /** The path at which the current router is mounted. */
  baseUrl?: string;
  /** The parameters of the current route. A URL rule's captures are in `variables` instead. */
  params?: unknown;
  /** The parsed query string. */
  query?: unknown;
  /** The parsed body, if a body parser has run. */
  body?: unknown;
}
