import { fieldOf } from '../../support/inheritance';
import { isRecord } from '../../support/options';
import { matchesStamp } from '../passwords/stamp';
import { userIdOf } from '../users';

/** `session.trigate`. It is a stored format: see docs/stored-formats.md before changing it. */
export interface StoredLogin {
  readonly version: 1;
  /** The login path of the mechanism that made it. Another mechanism must not look the name up in its own users. */
  readonly via: string;
  /** What `findByUsername` is given. */
  readonly username: string;
  /** The identity's name at login. */
  readonly name: string;
  /** `null` for a user who has no id. */
  readonly userId: string | null;
  /** The stamp of the password hash, or of '' for a user who has none. `null` is only read. */
  readonly stamp: string | null;
  readonly ticket: string;
  /** In milliseconds since 1970. */
  readonly expires: number;
  /** When the user proved who they are, likewise. A login without it is not recent. */
  readonly signedInAt?: number;
}

/** A value of any other shape or version counts as no login. */
export function readLogin(session: object): StoredLogin | undefined {
  const login = fieldOf(session, 'trigate');
  if (!isRecord(login) || login.version !== 1 || typeof login.expires !== 'number') return undefined;
  const texts = [login.via, login.username, login.name, login.ticket];
  for (const optional of [login.userId, login.stamp]) if (optional !== null) texts.push(optional);
  return texts.every((text) => typeof text === 'string') ? (login as unknown as StoredLogin) : undefined;
}

/** The name is not enough: a new account may reuse it, and a store that ignores case may find someone else. */
export function isSameAccount(login: StoredLogin, user: object, name: string, hash = ''): boolean {
  if (name !== login.name || userIdOf(user) !== login.userId) return false;
  if (login.stamp !== null) return matchesStamp(hash, login.stamp);
  // A login with `null` knew only of text in `passwordHash`, so a hash elsewhere is not a new password.
  return hash === '' || typeof fieldOf(user, 'passwordHash') !== 'string';
}
