import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import type { Endpoint } from '../../request/mechanism';
import { redirect, wantsHtml } from '../../request/respond';
import { isLocalUrl } from './return-to';
import type { SessionLogins } from './logins';

export function checkPaths(owner: string, paths: Record<string, string | undefined>): void {
  for (const [option, path] of Object.entries(paths)) {
    if (path === undefined || (isLocalUrl(path) && !/[*?{}#\\]/.test(path))) continue;
    throw new ConfigurationError(
      `${owner}: \`${option}\` must be a plain path such as \`/login\`, with no query or wildcard`,
    );
  }
}

export function mediaTypeOf({ headers }: HttpRequest): string {
  return (headers['content-type'] ?? '').split(';')[0]!.trim().toLowerCase();
}

/** Whether a script sent the request, and wants a status where a form wants a redirect. */
export function speaksJson(request: HttpRequest): boolean {
  if (mediaTypeOf(request) === 'application/json') return true;
  return /\bapplication\/json\b/i.test(request.headers.accept ?? '') && !wantsHtml(request);
}

export function logoutEndpoint(logins: SessionLogins, path: string, nextPage: string): Endpoint {
  return {
    method: 'POST',
    path,
    async handle(request, context) {
      await logins.end(request, context);
      if (!speaksJson(request)) return redirect(context.response, nextPage, 303);
      context.response.statusCode = 204;
      context.response.end();
    },
  };
}
