import type { ServerResponse } from 'node:http';
import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import { isSecure } from '../../request/express';
import { warn } from '../../support/log';
import { sessionOf, storeOf } from './express-session';

const PROBLEM =
  'The session cookie is `secure`, and this request does not count as HTTPS, so the cookie would not be set\n' +
  "  Behind a proxy that ends TLS, have it send X-Forwarded-Proto, and use app.set('trust proxy', …), or session({ proxy: true }) on Connect.";

/** express-session drops such a cookie in silence, and the login would seem to work. */
export function checkSecureCookie(request: HttpRequest, response: ServerResponse): void {
  if (!sessionOf(request).cookie.secure || isSecure(request)) return;
  const forwardedAsHttps = /^\s*https\s*(?:,|$)/i.test(String(request.headers['x-forwarded-proto']));
  if (!forwardedAsHttps || goesByRequestSecure(request)) throw new ConfigurationError(PROBLEM);
  response.once('finish', () => {
    if (!response.hasHeader('Set-Cookie')) warn(PROBLEM);
  });
}

/** Its `proxy` option is private. Without it, express-session 1.19 reads `req.secure` when it makes a session. */
function goesByRequestSecure(request: HttpRequest): boolean {
  let read = false;
  storeOf(request).generate?.(Object.create(request, { secure: { get: () => !(read = true) } }) as object);
  return read;
}
