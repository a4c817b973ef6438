import { createHash } from 'node:crypto';
import { BoundedCache } from '../../support/bounded-cache';
import { makeScryptHash, SALT_BYTES, saltOf } from './scrypt';

// A stamp is a digest of the password hash. A login stores it, and ends when the user's hash no longer matches it.
//
// An upgrade changes the hash but not the password, so it must end no login. An upgraded hash therefore uses the old
// hash's stamp as its salt, and matches that stamp even if a column cuts it short. Two logins that upgrade at once also
// write the same hash. A changed password gets a random salt, so it matches no earlier stamp.

/** Every request of a session needs one. */
const stamps = new BoundedCache<string, string>(2000);

export function stampOf(hash: string): string {
  return stamps.get(hash, digest);
}

function digest(hash: string): string {
  return createHash('sha256').update(hash).digest().subarray(0, SALT_BYTES).toString('base64url');
}

export function matchesStamp(hash: string, stamp: string): boolean {
  return stampOf(hash) === stamp || stampOf(hash.trimEnd()) === stamp || saltOf(hash)?.toString('base64url') === stamp;
}

export function upgradedHash(hash: string, password: string): Promise<string> {
  return makeScryptHash(password, Buffer.from(stampOf(hash), 'base64url'), 'login');
}
