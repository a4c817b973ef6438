import type { ServerResponse } from 'node:http';
import type { HttpRequest } from '../http-request';

export type AppSettings = Readonly<Record<string, unknown>>;

interface ExpressRequest extends HttpRequest {
  app?: { settings?: AppSettings };
  secure?: boolean;
}

/** The settings of the Express app that has the request now. Connect has none. */
export function settingsOf(request: ExpressRequest | undefined): AppSettings | undefined {
  return request?.app?.settings;
}

/** Express's router always sets `baseUrl`. */
export function isOnConnect(request: HttpRequest): boolean {
  return request.baseUrl === undefined;
}

/** Whether the client used HTTPS, as far as the app's `trust proxy` lets us know. */
export function isSecure(request: HttpRequest): boolean {
  return (request as ExpressRequest).secure ?? 'encrypted' in request.socket;
}

/** The host and port that the client asked for, as far as the app's `trust proxy` lets us know. */
export function hostOf(request: HttpRequest): string | undefined {
  const forwarded = request.headers['x-forwarded-host'];
  const trusts = settingsOf(request)?.['trust proxy fn'] as ((address: unknown, hop: number) => boolean) | undefined;
  return typeof forwarded === 'string' && trusts?.(request.socket.remoteAddress, 0)
    ? forwarded.split(',')[0]!.trim()
    : request.headers.host;
}

/** The request's target as it is now, after any rewrite, with the mount prefix put back. */
export function currentUrlOf({ url = '', baseUrl = '', originalUrl = '' }: HttpRequest): string {
  if (baseUrl === '') return url;
  // Express 4 swallows a second slash after a mount path, but the routes outside the mount still see it.
  if (/^(?:[a-z]+:\/)?\/[^?]*\/\//i.test(originalUrl)) return originalUrl;
  const origin = /^[a-z]+:\/\/[^/?]*/i.exec(url)?.[0] ?? '';
  const rest = url.slice(origin.length);
  // Express hands on both `/api` and `/api/` as `/`.
  const slashAdded = /^\/(?:\?|$)/.test(rest) && !/^[^?]*\/(?:\?|$)/.test(originalUrl);
  return origin + baseUrl + (slashAdded ? rest.slice(1) : rest);
}

/** The request as rules see it: under a mount, `url` and `path` have the prefix. */
export function withFullPath(request: HttpRequest): HttpRequest {
  if (!request.baseUrl) return request;
  return Object.create(request, { url: { value: currentUrlOf(request) }, baseUrl: { value: '' } }) as HttpRequest;
}

/** The request as it would be with another method and URL. Without a request, it has no headers. */
export function simulateRequest(request: HttpRequest | undefined, method: string, url: string): HttpRequest {
  const [path = '', query = ''] = url.split(/\?(.*)/s);
  const parseQuery = settingsOf(request)?.['query parser fn'] as ((query: string) => unknown) | undefined;
  const fields = {
    method,
    url,
    originalUrl: url,
    baseUrl: '',
    path,
    params: {},
    body: undefined,
    query: parseQuery?.(query) ?? {},
  };
  return Object.create(request ?? { headers: {} }, Object.getOwnPropertyDescriptors(fields)) as HttpRequest;
}

/**
 * Express swaps the prototypes of the request and the response, after which V8 makes new hidden classes for each of
 * them: every property that is added makes one, and every read misses its cache. Removing a property and putting it back
 * turns the object into a hash table, where both are cheap. So this goes before any other use of the two.
 */
export function makePropertiesCheap(request: HttpRequest, response: ServerResponse): void {
  const { baseUrl } = request;
  if (baseUrl === undefined) return;
  delete request.baseUrl;
  request.baseUrl = baseUrl;
  const { sendDate } = response;
  delete (response as Partial<ServerResponse>).sendDate;
  response.sendDate = sendDate;
}
