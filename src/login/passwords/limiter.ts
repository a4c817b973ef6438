import { ConfigurationError } from '../../errors';
import { warn } from '../../support/log';
import { isRecord } from '../../support/options';
import { fromCallback, type Callback } from '../callback';
import { rateLimiter } from '../libraries';

/** The part of a rate-limiter-flexible limiter that counts failed logins. */
export interface Limiter {
  /** Takes a point for an attempt, and rejects if the key has none left. */
  consume(key: string): PromiseLike<{
    /** The points that the key has used in this period. */
    readonly consumedPoints: number;
  }>;
  /** Adds points to a key, by default one, without refusing. */
  penalty(
    key: string,
    points?: number,
  ): PromiseLike<{
    /** The points that the key has used in this period. */
    readonly consumedPoints: number;
  }>;
  /** Gives points back, as after a right password. */
  reward(key: string, points?: number): PromiseLike<unknown>;
  /** Forgets a key's count, and says whether it had one. */
  delete(key: string): PromiseLike<boolean>;
}

/** Other fields that rate-limiter-flexible's limiters may have. */
interface Internals {
  /** In a wrapper, such as RLWrapperTimeouts. */
  readonly limiter?: Internals;
  readonly insuranceLimiter?: Internals;
  readonly client?: { add?: unknown; decr?(key: string, points: number, done: Callback): void };
  readonly execEvenly?: boolean;
  readonly inMemoryBlockOnConsumed?: number;
  readonly _inMemoryBlockedKeys?: { delete(key: string): void };
  getKey?(key: string): string;
}

const METHODS = ['consume', 'penalty', 'reward', 'delete'] as const;
const defaults = new WeakMap<object, Limiter>();

/** Each user store gets one default limiter, so that a form and Basic don't each allow ten guesses. */
export function chooseLimiter(owner: string, users: object, given: Limiter | undefined): Limiter {
  if (given) return checkLimiter(owner, given);
  if (!defaults.has(users)) defaults.set(users, new (rateLimiter().RateLimiterMemory)({ points: 10, duration: 900 }));
  return defaults.get(users)!;
}

function checkLimiter(owner: string, limiter: Limiter): Limiter {
  if (!METHODS.every((method) => typeof limiter[method] === 'function')) {
    throw new ConfigurationError(
      `${owner}: \`limiter\` needs the methods ${METHODS.join(', ')}\n` +
        "  rate-limiter-flexible's RateLimiterUnion and BurstyRateLimiter don't have them. Give one limiter that all processes share, such as a RateLimiterRedis.",
    );
  }
  const layers = layersOf(limiter as Internals);
  if (layers.some((layer) => layer.execEvenly))
    warn(`${owner}: the limiter has \`execEvenly\`, which holds up correct passwords too, for minutes. Take it out.`);
  if (layers.some((layer) => layer.inMemoryBlockOnConsumed)) {
    warn(
      `${owner}: the limiter has \`inMemoryBlockOnConsumed\`. A login lifts such a block only in its own process, so another may give a correct password 429. Block with \`blockDuration\` instead.`,
    );
  }
  if (layers.some((layer) => layer.constructor?.name.endsWith('NonAtomic')))
    warn(`${owner}: a NonAtomic limiter counts parallel guesses as one. Use the atomic limiter for that store.`);
  return limiter;
}

/** Lowers a count atomically, so that no parallel guess is lost. It rejects if the points may still count. */
export async function refundPoints(limiter: Limiter, key: string, points: number): Promise<void> {
  if (!(await decrementMemcached(limiter as Internals, key, points))) {
    const result = await limiter.reward(key, points);
    // A negative count means that the points were consumed in another store, where they still count.
    if (isRecord(result) && Number(result.consumedPoints) < 0) {
      throw new Error('It left a count below zero, as when it fails over to an `insuranceLimiter`');
    }
  }
  // `reward` doesn't lift an in-memory block. The public methods that do also drop the count, or everyone's blocks.
  for (const layer of layersOf(limiter as Internals)) layer._inMemoryBlockedKeys?.delete(layer.getKey!(key));
}

/** RateLimiterMemcache rewards by a negative `incr`, which Memcached refuses. Gives whether `decr` did it instead. */
async function decrementMemcached(layer: Internals, key: string, points: number): Promise<boolean> {
  if (layer.limiter) return decrementMemcached(layer.limiter, key, points);
  const { client } = layer;
  // Redis clients have `decr` too, but no `add`.
  if (typeof client?.add !== 'function' || !client.decr || !layer.getKey) return false;
  try {
    await fromCallback((done) => client.decr!(layer.getKey!(key), points, done));
    return true;
  } catch (error) {
    // While Memcached is down, the `insuranceLimiter` has the count.
    if (layer.insuranceLimiter) return false;
    throw error;
  }
}

function layersOf(layer: Internals | undefined): Internals[] {
  return layer ? [layer, ...layersOf(layer.limiter), ...layersOf(layer.insuranceLimiter)] : [];
}
