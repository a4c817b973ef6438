import { createHash } from 'node:crypto';
import { ConfigurationError } from '../errors';
import { ignoreRejection } from '../support/maybe-promise';
import { lazy } from '../support/lazy';
import { quote } from '../support/log';
import { isRecord, kindOf } from '../support/options';
import { isPassword, isReadableHash, LONGEST_PASSWORD } from './passwords/hash';
import { makeScryptHash, SALT_BYTES } from './passwords/scrypt';
import type { UserStore } from './users';

interface ListedUser {
  /** The name to log in with. */
  readonly username: string;
  /** In plain text. The store keeps its hash. Give this or `passwordHash`. */
  readonly password?: string;
  /** A hash from `hashPassword` or bcrypt, which keeps the password out of the source. */
  readonly passwordHash?: string;
}

type Stored<User> = Omit<User, 'password'> & {
  /** The hash that was listed, or one made from the listed password. */
  readonly passwordHash: string;
};

/**
 * A fixed list of users, each with a `password` or a `passwordHash`, for demos, tests and small tools.
 *
 * @example inMemoryUsers([{ username: 'ada', password: process.env.ADA_PASSWORD, roles: ['admin'] }])
 */
export function inMemoryUsers<User extends ListedUser>(list: readonly User[]): UserStore<Stored<User>> {
  const entries: unknown = list;
  if (!Array.isArray(entries)) throw new ConfigurationError(`inMemoryUsers takes a list, not ${kindOf(list)}`);
  const users = new Map<string, () => Promise<Stored<User>>>();
  for (const [index, entry] of list.entries()) {
    checkEntry(entry, index);
    if (users.has(entry.username)) throw new ConfigurationError(`inMemoryUsers has ${quote(entry.username)} twice`);
    const { password, ...user } = entry;
    // A hash in `password` must not itself become the password.
    const given = user.passwordHash ?? (isReadableHash(password) ? password : undefined);
    const hash = lazy(async () => given ?? makeScryptHash(password!, saltFor(user.username), 'login'));
    users.set(entry.username, async () => ({ ...user, passwordHash: await hash() }));
  }

  // Start-up hashes nothing. The first lookup starts hashing every password, or a slow answer would reveal a name.
  const hashAll = lazy(async () => {
    for (const load of users.values()) {
      await new Promise((resolve) => setTimeout(resolve).unref());
      await load();
    }
  });

  return {
    async findByUsername(username) {
      const user = await users.get(username)?.();
      ignoreRejection(hashAll());
      return user;
    },
  };
}

/** Every process must get the same hash, or a login made by one would look like a changed password to another. */
function saltFor(username: string): Buffer {
  return createHash('sha256').update(`trigate inMemoryUsers ${username}`).digest().subarray(0, SALT_BYTES);
}

function checkEntry(entry: ListedUser, index: number): void {
  if (!isRecord(entry) || typeof entry.username !== 'string' || entry.username === '') {
    throw new ConfigurationError(`inMemoryUsers: the user at index ${index} needs a \`username\``);
  }
  const { username, password, passwordHash } = entry;
  if (passwordHash === undefined ? isPassword(password) : password === undefined && isReadableHash(passwordHash))
    return;
  throw new ConfigurationError(
    `inMemoryUsers: ${quote(username)} needs either a \`password\` of 1 to ${LONGEST_PASSWORD} characters, or a \`passwordHash\` from hashPassword() or bcrypt`,
  );
}
