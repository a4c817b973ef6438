import { createHash } from 'node:crypto';
import { ConfigurationError } from '../../errors';
import { AuthenticationError } from '../../request/mechanism';
import { warn } from '../../support/log';
import { isRecord } from '../../support/options';
import { rateLimiter } from '../libraries';
import { stampOf } from './stamp';

/** The part of a rate-limiter-flexible limiter that counts failed logins. */
export interface Limiter {
  consume(key: string): PromiseLike<{ readonly consumedPoints: number }>;
  penalty(key: string, points?: number): PromiseLike<{ readonly consumedPoints: number }>;
  reward(key: string, points?: number): PromiseLike<unknown>;
  delete(key: string): PromiseLike<boolean>;
}

/** One guess, already counted. */
export interface Attempt {
  failed(): Promise<void>;
  /** Takes this attempt off the count. */
  refund(): Promise<void>;
  /** Takes the failures before it off too. */
  succeeded(): Promise<void>;
}

const METHODS = ['consume', 'penalty', 'reward', 'delete'] as const;
const defaults = new WeakMap<object, Limiter>();

/** The default is one for each user store, so that a form and Basic don't each allow ten guesses. */
export function chooseLimiter(owner: string, users: object, given: Limiter | undefined): Limiter {
  if (given) {
    if (METHODS.every((method) => typeof given[method] === 'function')) return given;
    throw new ConfigurationError(
      `${owner}: \`limiter\` needs the methods ${METHODS.join(', ')}\n` +
        "  rate-limiter-flexible's RateLimiterMemory and RateLimiterRedis have them. RateLimiterUnion and BurstyRateLimiter don't.",
    );
  }
  if (!defaults.has(users)) defaults.set(users, new (rateLimiter().RateLimiterMemory)({ points: 10, duration: 900 }));
  return defaults.get(users)!;
}

/**
 * Counts a guess before it is checked, or parallel guesses would all pass. The count is for one name at one client, so
 * a stranger can't lock the user out elsewhere.
 */
export async function beginAttempt(
  limiter: Limiter,
  client: string,
  username: string,
  hash: string | undefined,
): Promise<Attempt> {
  const anySpelling = keyOf('any', client, fold(username));
  // The stamp tells apart accounts of one name in user stores that share a limiter.
  const thisAccount = keyOf('exact', client, username, hash === undefined ? '' : stampOf(hash));
  const { consumedPoints } = await consume(limiter, anySpelling);
  return {
    failed: () => tolerantly(() => limiter.penalty(thisAccount)),
    refund: () => tolerantly(() => limiter.reward(anySpelling)),
    succeeded: () =>
      tolerantly(async () => {
        // Where `Ada` and `ada` are two accounts, logging in to one must not wipe out guesses at the other.
        const own = await limiter.penalty(thisAccount, 0);
        const forgiven = (await limiter.delete(thisAccount)) ? own.consumedPoints : 0;
        await limiter.reward(anySpelling, 1 + Math.max(0, Math.min(forgiven, consumedPoints - 1)));
      }),
  };
}

async function consume(limiter: Limiter, key: string): Promise<{ readonly consumedPoints: number }> {
  try {
    return await limiter.consume(key);
  } catch (cause) {
    if (isRecord(cause) && typeof cause.msBeforeNext === 'number') {
      const retryAfter = cause.msBeforeNext / 1000;
      throw new AuthenticationError('Too many failed logins. Try again later', { status: 429, retryAfter });
    }
    warn('a login is refused, because the limiter failed:', String(cause));
    throw new AuthenticationError('Logging in is not possible right now', { status: 503, retryAfter: 5, cause });
  }
}

/** If such an update is lost, the count only stays too high. */
async function tolerantly(update: () => PromiseLike<unknown>): Promise<void> {
  try {
    await update();
  } catch (error) {
    warn('the limiter failed:', String(error));
  }
}

/** Databases often ignore case, accents and spaces, which would give each spelling of a name its own ten guesses. */
function fold(username: string): string {
  return username
    .normalize('NFKD')
    .toUpperCase()
    .toLowerCase()
    .replace(/[\p{M}\p{C}\s]/gu, '');
}

/** A digest, since people type passwords into the name field. */
function keyOf(...parts: string[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url');
}
