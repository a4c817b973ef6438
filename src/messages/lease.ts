const LONGEST_TIMEOUT = 2 ** 31 - 1;

export interface LeaseTerms {
  /** Checks the right again. It never rejects. */
  renew(): Promise<void>;
  /** A renewal has not ended in its time. */
  onOverdue(): void;
  onExpiry(): void;
}

/**
 * The timers of one connection. A renewal starts every half of `revokeWithin`, and has the other half to end in. A
 * right that is removed just after one renewal has read it is thus gone in time, even if the store has stopped answering.
 */
export class Lease {
  #interval: NodeJS.Timeout | undefined;
  #timeout: NodeJS.Timeout | undefined;
  #expiresAt = Infinity;
  #renewing = false;

  constructor(
    private readonly revokeWithin: number,
    private readonly terms: LeaseTerms,
  ) {}

  /** An invalid date counts as past. */
  get hasExpired(): boolean {
    return this.#expiresAt !== Infinity && !(Date.now() < this.#expiresAt);
  }

  /** Gives the first renewal. */
  start(): Promise<void> {
    const tick = (): void => (this.#renewing ? this.terms.onOverdue() : void this.#renew());
    this.#interval = setInterval(tick, this.revokeWithin / 2).unref();
    return this.#renew();
  }

  expireAt(date: Date | undefined): void {
    clearTimeout(this.#timeout);
    this.#expiresAt = date === undefined ? Infinity : Number(date);
    const left = this.#expiresAt - Date.now();
    if (this.hasExpired) this.terms.onExpiry();
    // Node fires a longer timeout at once. A later renewal will set it.
    else if (left <= LONGEST_TIMEOUT) this.#timeout = setTimeout(() => this.terms.onExpiry(), left).unref();
  }

  stop(): void {
    clearInterval(this.#interval);
    clearTimeout(this.#timeout);
  }

  async #renew(): Promise<void> {
    this.#renewing = true;
    await this.terms.renew();
    this.#renewing = false;
  }
}
