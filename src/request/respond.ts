import { STATUS_CODES, type ServerResponse } from 'node:http';
import type { HttpRequest } from '../http-request';
import { escapeHtml } from '../support/html';

/** Whether `Accept` names `text/html`. Browsers do for navigations; `fetch` and API clients don't. */
export function wantsHtml({ headers }: HttpRequest): boolean {
  return (headers.accept ?? '')
    .split(',')
    .some((range) => /^\s*text\/html\s*(?:;|$)/i.test(range) && !/;\s*q=0(?:\.0*)?\s*(?:;|$)/i.test(range));
}

export function isNavigation(request: HttpRequest): boolean {
  return request.method === 'GET' && wantsHtml(request);
}

/** A form that a browser posts as a page, and not by script. */
export function isFormSubmission(request: HttpRequest): boolean {
  const { 'sec-fetch-dest': destination = 'document', 'x-requested-with': script } = request.headers;
  return request.method === 'POST' && destination === 'document' && script === undefined && wantsHtml(request);
}

/** After a POST, only 303 surely makes the next request a GET. */
export function redirectToLogin(request: HttpRequest, response: ServerResponse, page: string): void {
  redirect(response, page, request.method === 'POST' ? 303 : 302);
}

/** Uses Node's own methods, since Connect has no `res.redirect`. */
export function redirect(response: ServerResponse, location: string, status = 302): void {
  response.statusCode = status;
  response.setHeader('Location', location);
  response.setHeader('Cache-Control', 'no-store');
  response.end();
}

export function send(response: ServerResponse, type: string, body: string): void {
  response.setHeader('Content-Type', type);
  response.setHeader('Content-Length', Buffer.byteLength(body));
  response.setHeader('X-Content-Type-Options', 'nosniff');
  response.end(body);
}

/** Describes the response's status as a small page or as `application/problem+json`, depending on `Accept`. */
export function sendProblem(request: HttpRequest, response: ServerResponse, detail: string): void {
  const status = response.statusCode;
  const title = STATUS_CODES[status] ?? 'Error';
  if (!wantsHtml(request))
    return send(response, 'application/problem+json', JSON.stringify({ type: 'about:blank', title, status, detail }));
  send(
    response,
    'text/html; charset=utf-8',
    '<!doctype html>\n<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">' +
      `<title>${status} ${title}</title><main><h1>${title}</h1><p>${escapeHtml(detail)}.</p></main></html>\n`,
  );
}

/** What Express and Connect answer when no route does. */
export function sendMissingPage({ method, originalUrl, url }: HttpRequest, response: ServerResponse): void {
  const text = escapeHtml(`Cannot ${method} ${(originalUrl ?? url ?? '').split('?')[0]}`).replaceAll('&#38;', '&amp;');
  const head = '<head>\n<meta charset="utf-8">\n<title>Error</title>\n</head>';
  response.setHeader('Content-Security-Policy', "default-src 'none'");
  const page = `<!DOCTYPE html>\n<html lang="en">\n${head}\n<body>\n<pre>${text}</pre>\n</body>\n</html>\n`;
  send(response, 'text/html; charset=utf-8', page);
}
