/** Remembers at most `capacity` values, and forgets the oldest first. */
export class BoundedCache<Key, Value> {
  readonly #values = new Map<Key, Value>();
  readonly #capacity: number;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(key: Key, make: (key: Key) => Value): Value {
    let value = this.#values.get(key);
    if (value === undefined) {
      value = make(key);
      if (this.#values.size >= this.#capacity) this.#values.delete(this.#values.keys().next().value as Key);
      this.#values.set(key, value);
    }
    return value;
  }
}
