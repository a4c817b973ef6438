const SLASH = 47;

/** Adds a character to a hash. It stays within V8's small integers. */
function mix(hash: number, code: number): number {
  return (Math.imul(hash, 31) + code) & 0x3fffffff;
}

/** A value that knows its own key, so that a lookup touches few objects. */
export interface Keyed<Self> {
  readonly key: string;
  /** The next value in the same bucket. */
  sibling: Self | undefined;
}

/** Values by the segment that they stand for. Unlike a Map, it reads the segment where it lies in the path. */
export class SegmentMap<Value extends Keyed<Value>> {
  private buckets: (Value | undefined)[] = [undefined];
  private size = 0;

  /** The value for the segment that starts at `start`, and runs to the next slash or the end. */
  get(text: string, start: number): Value | undefined {
    const { buckets } = this;
    let value = buckets.length === 1 ? buckets[0] : buckets[hashOf(text, start) & (buckets.length - 1)];
    while (value !== undefined && !liesAt(value.key, text, start)) value = value.sibling;
    return value;
  }

  add(value: Value): void {
    // A few are compared faster than they are hashed.
    if (++this.size > (this.buckets.length === 1 ? 8 : this.buckets.length / 2)) this.grow();
    this.link(value);
  }

  private link(value: Value): void {
    const index = hashOf(value.key, 0) & (this.buckets.length - 1);
    value.sibling = this.buckets[index];
    this.buckets[index] = value;
  }

  private grow(): void {
    const old = this.buckets;
    this.buckets = Array.from({ length: Math.max(32, old.length * 2) }, () => undefined);
    for (let value of old) {
      while (value !== undefined) {
        const next: Value | undefined = value.sibling;
        this.link(value);
        value = next;
      }
    }
  }
}

function hashOf(text: string, start: number): number {
  let hash = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === SLASH) break;
    hash = mix(hash, code);
  }
  return hash ^ (hash >> 13);
}

function liesAt(key: string, text: string, start: number): boolean {
  const end = start + key.length;
  if (end > text.length || (end < text.length && text.charCodeAt(end) !== SLASH)) return false;
  for (let index = key.length - 1; index >= 0; index--) {
    if (key.charCodeAt(index) !== text.charCodeAt(start + index)) return false;
  }
  return true;
}
