import { quote, warn } from '../../support/log';
import { findUser, passwordHashOf, type UserStore } from '../users';
import { isCutByBcrypt, readBcryptHash } from './bcrypt';
import { matchesHash } from './hash';
import { isFullStrength, makeScryptHash, readScryptHash, SALT_BYTES } from './scrypt';
import { upgradeOf } from './stamp';

/** Checks a password at no less than the cost of one full scrypt run, whether or not there is a hash. */
export async function matchesAtFullCost(password: string, hash: string | undefined): Promise<boolean> {
  const [, matches] = await Promise.all([
    hash !== undefined && isCurrent(hash) ? undefined : makeScryptHash(password, Buffer.alloc(SALT_BYTES), 'login'),
    hash !== undefined && matchesHash(password, hash, 'login'),
  ]);
  return matches;
}

/** Replaces an old hash, if the store offers that. The login goes on if it fails. */
export async function upgradeHash(users: UserStore, username: string, password: string, hash: string): Promise<void> {
  if (!users.updatePasswordHash || isCurrent(hash) || (readBcryptHash(hash) && isCutByBcrypt(password))) return;
  try {
    const upgraded = await upgradeOf(hash, password);
    // The password may have been changed while we hashed, and the old one must not come back.
    const user = await findUser(users, username);
    if (user && passwordHashOf(user) === hash) await users.updatePasswordHash(user, upgraded);
  } catch (error) {
    // A database's message may quote the hash.
    warn(`the password hash of ${quote(username)} was not upgraded:`, error instanceof Error ? error.name : 'failed');
  }
}

function isCurrent(hash: string): boolean {
  const scrypt = readScryptHash(hash);
  return scrypt !== undefined && isFullStrength(scrypt);
}
