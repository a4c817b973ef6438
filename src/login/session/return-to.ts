import type { HttpRequest } from '../../http-request';
import { hostOf } from '../../request/express';
import { publicUrl } from '../../request/state';
import { fromCallback } from '../callback';
import { sessionOf } from './express-session';

const LONGEST_URL = 2048;

/** Browsers read `//host` and `/\host` as another site, and skip tabs and line breaks. */
export function isLocalUrl(url: unknown): url is string {
  return typeof url === 'string' && url.length <= LONGEST_URL && /^\/(?![/\\])[!-~]*$/.test(url);
}

/** Remembers the requested page, unless the user didn't navigate to it: an iframe, a fetch or a prefetch. */
export async function rememberPage(request: HttpRequest): Promise<void> {
  const session = sessionOf(request);
  const {
    'sec-fetch-dest': destination = 'document',
    'sec-purpose': purpose,
    'x-requested-with': script,
  } = request.headers;
  if (destination !== 'document' || purpose !== undefined || script === 'XMLHttpRequest') return;
  const isForm = request.method === 'POST';
  const url = isForm ? pageOfForm(request) : (request.originalUrl ?? request.url);
  if (!isLocalUrl(url) && !isForm) return;
  session.trigateReturnTo = isLocalUrl(url) ? url : undefined;
  // The automatic save may end after the browser has followed the redirect.
  await fromCallback((done) => session.save(done));
}

/** A POST can't be sent again by a redirect, so the way back leads to the page that had the form. */
function pageOfForm(request: HttpRequest): string | undefined {
  const [, host, url] = /^https?:\/\/([^/]+)(\/[^#]*)/.exec(request.headers.referer ?? '') ?? [];
  const root = publicUrl(request, '/');
  const isOurs = host?.toLowerCase() === hostOf(request)?.toLowerCase() && url?.startsWith(root);
  return isOurs ? url!.slice(root.length - 1) : undefined;
}

export function rememberedPage(request: HttpRequest): string | undefined {
  const url = sessionOf(request).trigateReturnTo;
  return isLocalUrl(url) ? url : undefined;
}
