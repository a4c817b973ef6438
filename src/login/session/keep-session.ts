import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import { quote } from '../../support/log';
import { isRecord } from '../../support/options';
import { sessionOf } from './express-session';

/** Ours, Passport's login, and what express-session puts on a session. */
const RESERVED = /^(?:trigate.*|passport|cookie|id|req|destroy|regenerate|reload|resetMaxAge|save|touch|__proto__)$/;

export function checkKeptFields(owner: string, fields: readonly string[]): void {
  const reserved = fields.find((field) => RESERVED.test(field));
  if (reserved === undefined) return;
  throw new ConfigurationError(`${owner}: \`keepSession\` takes only the app's own fields, not ${quote(reserved)}`);
}

/** All the app's fields if the session is already this user's, and the listed ones if it is nobody's. */
export function keptFields(request: HttpRequest, fields: readonly string[], isSameUser: boolean): object {
  if (!isSameUser && hasOtherLogin(request)) return {};
  const isKept = (field: string): boolean => (isSameUser ? !RESERVED.test(field) : fields.includes(field));
  return Object.fromEntries(Object.entries(sessionOf(request)).filter(([field]) => isKept(field)));
}

/** Another user's login, one of the app's own, or one of ours in a form that we can't read. */
function hasOtherLogin(request: HttpRequest): boolean {
  const { trigate, passport } = sessionOf(request);
  const { user } = request as { user?: unknown };
  return trigate !== undefined || Boolean(user) || (isRecord(passport) && passport.user !== undefined);
}
