import type { HttpRequest } from '../http-request';
import type { Mechanism, SignIn } from './mechanism';

/** The `invalid_token` challenge of each request whose bad token counted as none. It makes a client refresh. */
export const IGNORED_TOKENS = new WeakMap<HttpRequest, string>();

/** HTTP requires a challenge on every 401. A login by form has no standard one, and no browser acts on this name. */
export function challengesOf(mechanisms: readonly Mechanism[], request: HttpRequest): string[] {
  const invalid = IGNORED_TOKENS.get(request);
  const offered = mechanisms
    .flatMap(({ challenge }) => challenge ?? [])
    .map((challenge) => (invalid !== undefined && /^Bearer(?: |$)/.test(challenge) ? invalid : challenge));
  return offered.length > 0 ? [...new Set(offered)] : ['Login'];
}

export function hasBearer({ headers }: HttpRequest): boolean {
  return headers.authorization !== undefined && /^bearer /i.test(headers.authorization);
}

/** The challenge for a caller who must sign in again. A token's is that of RFC 9470. */
export function stepUpChallenge(request: HttpRequest, signIn: SignIn | undefined, maxAge: number): string {
  const own = signIn?.forbiddenChallenge;
  if (!(own === undefined ? hasBearer(request) : /^Bearer(?: |$)/.test(own))) return 'Login';
  const realm = /\brealm="(?:[^"\\]|\\.)*"/.exec(own ?? '') ?? [];
  const error = 'error="insufficient_user_authentication", error_description="A more recent sign-in is required"';
  return `Bearer ${[...realm, error, `max_age="${maxAge}"`].join(', ')}`;
}
