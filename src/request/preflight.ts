import type { IncomingMessage } from 'node:http';

/**
 * Whether a request is a CORS preflight, which never has credentials. Anyone can send one, so let your CORS
 * middleware answer it before any `app.all` or `app.use` handler.
 *
 * @example { match: isCorsPreflight, access: permitAll }
 */
export function isCorsPreflight({ method, headers }: IncomingMessage): boolean {
  return method === 'OPTIONS' && headers.origin !== undefined && headers['access-control-request-method'] !== undefined;
}
