import { types } from 'node:util';
import { ConfigurationError } from '../errors';
import { fieldOf } from '../support/inheritance';
import { ignoreRejection } from '../support/maybe-promise';
import { checkOptions, isRecord, kindOf } from '../support/options';

/** An issuer's clock may be this far ahead. A later time is a mistake, such as milliseconds in place of seconds. */
const CLOCK_SKEW_MS = 60_000;

/**
 * In milliseconds since 1970. `null` is a time that the next sign-in will tell, and `undefined` one that the mechanism
 * never knows.
 */
export type SignInTime = number | null | undefined;

export function readSignInTime(owner: string, given: unknown): SignInTime {
  if (given === undefined || given === null) return given;
  if (types.isDate(given)) return Number.isNaN(given.getTime()) ? null : given.getTime();
  ignoreRejection(given);
  throw new ConfigurationError(`${owner}: \`signedInAt\` must be a Date or null, not ${kindOf(given)}`);
}

export function isWithin(time: SignInTime, seconds: number): boolean {
  if (typeof time !== 'number') return false;
  const age = Date.now() - time;
  return age >= -CLOCK_SKEW_MS && age <= seconds * 1000;
}

/** Reads the options of `runAs` and `asUser`. `users.map(asUser)` passes a number there, which is none. */
export function signedInAtIn(owner: string, options: unknown): Date | undefined {
  if (!isRecord(options)) return undefined;
  checkOptions(owner, options, { signedInAt: 'anything' });
  const time = readSignInTime(owner, fieldOf(options, 'signedInAt'));
  return typeof time === 'number' ? new Date(time) : undefined;
}
