import { createHash } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { HttpRequest } from '../../http-request';
import { send } from '../../request/respond';
import { escapeHtml } from '../../support/html';
import { lazy } from '../../support/lazy';
import { WRONG_CREDENTIALS } from '../passwords/check';
import { readLogin } from '../session/stored-login';
import type { FieldNames } from './credentials';

const STYLE = `
:root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
main { max-width: 20rem; margin: 12vh auto; padding: 0 1rem }
label { display: block; font-weight: 600 }
input, button { box-sizing: border-box; width: 100%; margin: .25rem 0 1rem; padding: .6rem; font: inherit }
p { padding: .6rem .8rem; border-left: .25rem solid #2a7d4f; background: #8882 }
p[role=alert] { border-color: #d03030 }
`;
const policy = lazy(
  () =>
    `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; base-uri 'none'; frame-ancestors 'none'`,
);

/** The default login page. It shows nothing that came with the request. */
export function sendLoginPage(
  request: HttpRequest,
  response: ServerResponse,
  action: string,
  fields: FieldNames,
): void {
  response.setHeader('Cache-Control', 'no-store');
  response.setHeader('Content-Security-Policy', policy());
  // Under helmet's `no-referrer`, the form would be sent with `Origin: null`.
  response.setHeader('Referrer-Policy', 'same-origin');
  send(
    response,
    'text/html; charset=utf-8',
    `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Log in</title>
<style>${STYLE}</style>
<main>
<h1>Log in</h1>
${noticeFor(request)}
<form method="post" action="${escapeHtml(action)}">
<label for="username">Username</label>
<input id="username" name="${escapeHtml(fields.usernameField)}" autocomplete="username" autocapitalize="none" spellcheck="false" required autofocus>
<label for="password">Password</label>
<input id="password" name="${escapeHtml(fields.passwordField)}" type="password" autocomplete="current-password" required>
<button type="submit">Log in</button>
</form>
</main>
</html>
`,
  );
}

function noticeFor(request: HttpRequest): string {
  const query = new URLSearchParams(/\?(.*)/.exec(request.url ?? '')?.[1]);
  if (query.get('error') === 'busy') return '<p role="alert">Too many people are logging in. Try again shortly.</p>';
  if (query.has('error')) return `<p role="alert">${WRONG_CREDENTIALS}.</p>`;
  if (query.has('logout')) return '<p role="status">You are logged out.</p>';
  const { session = {} } = request as { session?: object };
  return readLogin(session) ? '<p role="status">Log in again to confirm that it is you.</p>' : '';
}
