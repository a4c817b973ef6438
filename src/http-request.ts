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
  readonly path?: string;
  readonly ip?: string | undefined;
  originalUrl?: string | undefined;
  baseUrl?: string;
  params?: unknown;
  query?: unknown;
  body?: unknown;
}
