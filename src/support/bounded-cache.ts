/** Remembers at most `capacity` values, and forgets the oldest first. */
export class BoundedCache<Key, Value> {
  readonly #values = new Map<Key, Value>();
  readonly #capacity: number;
  /** Only the oldest is ever deleted, so one iterator stays at it. A new one would step over all the deleted. */
  #oldest: Iterator<Key> | undefined;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get size(): number {
    return this.#values.size;
  }

  get(key: Key, make: (key: Key) => Value): Value {
    let value = this.#values.get(key);
    if (value === undefined) this.set(key, (value = make(key)));
    return value;
  }

  find(key: Key): Value | undefined {
    return this.#values.get(key);
  }

  set(key: Key, value: Value): void {
    this.#values.set(key, value);
    if (this.#values.size <= this.#capacity) return;
    this.#values.delete((this.#oldest ??= this.#values.keys()).next().value as Key);
  }
}
