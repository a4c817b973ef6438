import { BoundedCache } from '../../support/bounded-cache';

const MOST_USERS = 10_000;

/** The credentials that were right a moment ago, as keyed digests. A changed password has a new hash, and no entry. */
export class RecentSuccesses {
  readonly #byHash = new BoundedCache<string, { digest?: string; until: number }>(MOST_USERS);

  constructor(private readonly milliseconds: number) {}

  has(hash: string, digest: string): boolean {
    const entry = this.#entry(hash);
    return entry.digest === digest && Date.now() < entry.until;
  }

  add(hash: string, digest: string): void {
    Object.assign(this.#entry(hash), { digest, until: Date.now() + this.milliseconds });
  }

  #entry(hash: string): { digest?: string; until: number } {
    return this.#byHash.get(hash, () => ({ until: 0 }));
  }
}
