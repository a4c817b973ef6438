import { createHash } from 'node:crypto';
import { makeScryptHash, readScryptHash, SALT_BYTES } from './scrypt';

// A login keeps a stamp of the password hash, and ends when the hash no longer bears it.
//
// An upgrade changes the hash and not the password, so it must end no login. Its salt is therefore the stamp of the
// hash that it replaces, which is as unique as that hash's own salt. Two logins that upgrade at once also write the
// same hash. A changed password gets a random salt, and so bears no earlier stamp.

export function stampOf(hash: string): string {
  return createHash('sha256').update(hash).digest().subarray(0, SALT_BYTES).toString('base64url');
}

export function bearsStamp(hash: string, stamp: string): boolean {
  return stampOf(hash) === stamp || readScryptHash(hash)?.salt.toString('base64url') === stamp;
}

export function upgradeOf(hash: string, password: string): Promise<string> {
  return makeScryptHash(password, Buffer.from(stampOf(hash), 'base64url'), 'login');
}
