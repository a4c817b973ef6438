import type { HttpRequest } from '../../http-request';
import { completed, sessionOf } from './express-session';

const LONGEST_URL = 2048;

/** Browsers read `//host` and `/\host` as another site, and skip tabs and line breaks. */
export function isLocalUrl(url: unknown): url is string {
  return typeof url === 'string' && url.length <= LONGEST_URL && /^\/(?![/\\])[!-~]*$/.test(url);
}

/** Keeps the page that was asked for, unless the user never saw it: a frame, a script's fetch, a prefetch. */
export async function rememberPage(request: HttpRequest): Promise<void> {
  const session = sessionOf(request);
  const {
    'sec-fetch-dest': destination = 'document',
    'sec-purpose': purpose,
    'x-requested-with': script,
  } = request.headers;
  const url = request.originalUrl ?? request.url;
  if (destination !== 'document' || purpose !== undefined || script === 'XMLHttpRequest' || !isLocalUrl(url)) return;
  session.trigateReturnTo = url;
  // The automatic save may end after the browser has followed the redirect.
  await completed((done) => session.save(done));
}

export function rememberedPage(request: HttpRequest): string | undefined {
  const url = sessionOf(request).trigateReturnTo;
  return isLocalUrl(url) ? url : undefined;
}
