import { isDate, isUint8Array } from 'node:util/types';
import { ConfigurationError } from '../errors';
import { toFlag } from '../support/flag';
import { fieldOf } from '../support/inheritance';
import { quote, warn } from '../support/log';
import { isRecord, kindOf } from '../support/options';

/** Where users are found. Each has a hash in `passwordHash` or `password`, and may have `disabled` or `enabled`. */
export interface UserStore<User extends object = object> {
  /** Gives the user with this name, or nothing. It runs at login, and again for each of their requests. */
  findByUsername(username: string): User | null | undefined | PromiseLike<User | null | undefined>;
  /** Stores another hash of the same password, as it is. Write it only if the row still has `user.passwordHash`. */
  updatePasswordHash?(user: User, passwordHash: string): unknown;
  /** Your own check, in place of Trigate's: argon2, another column, a directory. Only `true` passes. */
  verifyPassword?(user: User, password: string): boolean | PromiseLike<boolean>;
}

/** How the hashes of bcrypt, scrypt, argon2 and PBKDF2 start, with or without Spring's prefix. */
const HASH_START = /^(?:\{[\w@.-]+\})?(?:\$(?:2[abxy]|scrypt|argon2(?:id|i|d)|pbkdf2[\w-]*)|pbkdf2_\w+)\$\S{20}/i;

export function checkUsers(owner: string, users: UserStore): void {
  if (typeof users?.findByUsername !== 'function') {
    throw new ConfigurationError(`${owner}: \`users\` needs a method \`findByUsername\`. See inMemoryUsers().`);
  }
  if (users.verifyPassword !== undefined && typeof users.verifyPassword !== 'function') {
    throw new ConfigurationError(`${owner}: \`users.verifyPassword\` must be a function`);
  }
}

export async function findUser(users: UserStore, username: string): Promise<object | undefined> {
  const user: unknown = await users.findByUsername(username);
  if (user === null || user === undefined || user === false) return undefined;
  if (isRecord(user)) return user;
  throw new ConfigurationError(`\`findByUsername\` must give one user or null, not ${kindOf(user)}`);
}

/** A flag that is neither clearly true nor clearly false keeps the user out. */
export function isEnabled(user: object): boolean {
  const [enabled, disabled] = [fieldOf(user, 'enabled'), fieldOf(user, 'disabled')];
  if (disabled && readFlag(user, 'disabled', disabled) !== false) return false;
  return enabled === undefined || readFlag(user, 'enabled', enabled) === true;
}

function readFlag(user: object, field: string, value: unknown): boolean | undefined {
  const flag = toFlag(value);
  if (flag === undefined) {
    const name = fieldOf(user, 'username') ?? userIdOf(user);
    warn(
      `${typeof name === 'string' ? quote(name) : 'a user'} is kept out, because \`${field}\` is ${kindOf(value)}, and neither clearly true nor false. Have your user lookup give a boolean.`,
    );
  }
  return flag;
}

/** `password` may be plain text, so it counts only if it is a hash. A `passwordHash` of `null` may be a lock, and wins. */
export function passwordHashOf(user: object): string | undefined {
  const hash = fieldOf(user, 'passwordHash');
  // Beside `verifyPassword` it may be the time or the count of password changes.
  if (isDate(hash) || typeof hash === 'number' || typeof hash === 'bigint') return String(hash.valueOf());
  if (hash !== undefined) return textOf(hash);
  const password = textOf(fieldOf(user, 'password'));
  return password !== undefined && HASH_START.test(password) ? password : undefined;
}

/** A binary column gives bytes, which BINARY pads with NULs. */
function textOf(value: unknown): string | undefined {
  if (isUint8Array(value)) return Buffer.from(value).toString('latin1').replace(/\0+$/, '');
  return typeof value === 'string' ? value : undefined;
}

/** The user's id as text, or `null`. Sessions store this text, so its form must not change. */
export function userIdOf(user: unknown): string | null {
  const id = isRecord(user) ? (fieldOf(user, 'id') ?? fieldOf(user, '_id')) : undefined;
  if (id === undefined || id === null) return null;
  const text = (id as { toString?(): string }).toString?.();
  // As text, different bytes or composite keys would look the same.
  return text === undefined || text === '[object Object]' || ArrayBuffer.isView(id) ? JSON.stringify(id) : text;
}
