import { types } from 'node:util';
import { isObjectId } from '../identity/identify';
import { isCollection, sizeOf, type Collection } from './members';
import { anyEquals } from './methods';
import { isPlainDecimal } from './numbers';
import { isUsable, toRuleValue, type Truth } from './unknown';

const SHORTEST_LIST = 16;
/** An index costs about as much as this many scans. */
const SCANS_BEFORE_INDEX = 4;

/**
 * Answers `list.contains(x)` for many an x. It decides nothing itself: it picks the few items that `==` must be asked of.
 *
 * Those are the items with the key of x, since equal values have one key. Any other item is unequal to x or can't be
 * compared with it, and which of the two depends only on its kind, so one sample of each kind stands for the rest. An
 * object may have its own `equals`, so objects are always asked, unless both sides are ObjectIds.
 */
class ListIndex {
  readonly #byKey = new Map<unknown, unknown[]>();
  readonly #samples: unknown[];
  readonly #isOnlyObjectIds: boolean;

  constructor(private readonly items: readonly unknown[]) {
    const samples = new Map<string, unknown>();
    const objects: unknown[] = [];
    this.#isOnlyObjectIds = items.every(isObjectId);
    for (const given of items) {
      const item = toRuleValue(given);
      if (typeof item === 'object' && item !== null && !this.#isOnlyObjectIds) {
        objects.push(item);
        continue;
      }
      const key = keyOf(item);
      samples.set(sampleKindOf(item, key), item);
      if (!this.#byKey.get(key)?.push(item)) this.#byKey.set(key, [item]);
    }
    this.#samples = [...samples.values(), ...objects];
  }

  contains(wanted: unknown): Truth {
    const hasKey = this.#isOnlyObjectIds ? isObjectId(wanted) : typeof wanted !== 'object';
    if (!hasKey) return anyEquals(this.items, wanted);
    const alike = this.#byKey.get(keyOf(wanted));
    const found = alike !== undefined && anyEquals(alike, wanted);
    if (found === true) return true;
    const rest = anyEquals(this.#samples, wanted);
    return rest === false ? found : rest;
  }
}

function sampleKindOf(item: unknown, key: unknown): string {
  if (!isUsable(item)) return 'missing';
  return typeof item === 'string' && key !== item ? 'decimal' : typeof item;
}

/** Numbers, bigints and plain decimals that are equal round to one double. */
function keyOf(value: unknown): unknown {
  if (typeof value === 'bigint' || (typeof value === 'string' && isPlainDecimal(value))) return Number(value);
  return isObjectId(value) ? value.toHexString() : value;
}

interface Lookups {
  readonly list: Collection;
  scans: number;
  index: ListIndex | undefined;
}

/**
 * Makes `contains` for one place in a rule, where the list is the same for every item of a filter or a selection. `pass`
 * stands for one such run. It gives `undefined` where a scan is as quick.
 */
export function indexedContains(): (pass: object, list: unknown, wanted: unknown) => Truth | undefined {
  const byPass = new WeakMap<object, Lookups>();
  return (pass, list, wanted) => {
    let lookups = byPass.get(pass);
    if (lookups === undefined || lookups.list !== list) {
      if (!isCollection(list) || sizeOf(list)! < SHORTEST_LIST) return undefined;
      byPass.set(pass, (lookups = { list, scans: 0, index: undefined }));
    }
    if (lookups.scans++ < SCANS_BEFORE_INDEX) return undefined;
    lookups.index ??= new ListIndex([...(types.isMap(list) ? list.keys() : (list as Iterable<unknown>))]);
    return lookups.index.contains(wanted);
  };
}
