import { LOOSE, type MatchMode, type Interpretation } from '../paths/interpretation';
import { covers, sampleOf } from './covers';
import type { Matcher, Outline, PathPattern } from './pattern';
import { PatternIndex, type Indexed } from './pattern-index';
import { MANY } from './segment';

/** Something that is chosen by path and method: a rule, or a chain by its scope. */
export interface Matchable {
  readonly patterns: readonly PathPattern[];
  /** `undefined` is all of them. */
  readonly methods: ReadonlySet<string> | undefined;
}

/** How messages name a rule: `rules[2] (GET /reports/**)`. */
export function nameOf({ index, label }: { readonly index: number | undefined; readonly label: string }): string {
  return `rules[${index}] (${label})`;
}

const matchers = new Map<MatchMode, WeakMap<Matchable, Matcher[]>>();

/** One matcher for each of the item's patterns, compiled on first use. */
export function matchersOf(item: Matchable, mode: MatchMode): readonly Matcher[] {
  let byItem = matchers.get(mode);
  if (!byItem) matchers.set(mode, (byItem = new WeakMap<Matchable, Matcher[]>()));
  let compiled = byItem.get(item);
  if (!compiled) byItem.set(item, (compiled = item.patterns.map((pattern) => pattern.matcher(mode))));
  return compiled;
}

export function outlinesOf(item: Matchable): Outline[] {
  return matchersOf(item, LOOSE).flatMap(({ outlines }) => outlines);
}

export interface Hit<Item> {
  readonly item: Item;
  /** The item's index in the table. */
  readonly position: number;
  readonly matcher: Matcher;
}

/** One outline of one pattern of an item. */
interface IndexEntry<Item> extends Hit<Item>, Indexed {
  /** The index alone can tell that it matches, without the matcher. */
  readonly simple: boolean;
}

interface IndexedMode<Item> {
  readonly mode: MatchMode;
  readonly index: PatternIndex<IndexEntry<Item>>;
  readonly entriesByItem: readonly IndexEntry<Item>[][];
}

/** Items in order, of which the first that matches wins. */
export class PatternTable<Item extends Matchable> {
  /** A mode is indexed when it is first needed: most apps only ever need one. */
  readonly #modes: IndexedMode<Item>[] = [];

  constructor(readonly items: readonly Item[]) {}

  find(path: Interpretation, method: string): Hit<Item> | undefined {
    return this.#indexed(path.mode).index.find(path, method, matches);
  }

  /** The earlier items that take every request of this one, in all these modes. `undefined` if unsure. */
  shadowsOf(position: number, modes: readonly MatchMode[]): Item[] | undefined {
    const shadows = new Set<Item>();
    for (const mode of modes) {
      const { index, entriesByItem } = this.#indexed(mode);
      const entries = entriesByItem[position]!;
      for (const { segments } of entries.map(({ outline }) => outline)) {
        const isShadow = ({ outline }: IndexEntry<Item>): boolean =>
          outline.exact && covers(outline.segments, segments, mode);
        for (const method of this.items[position]!.methods ?? [undefined]) {
          const earlier = index.find(sampleOf(segments, mode), method, isShadow, entries[0]!.order);
          if (!earlier) return undefined;
          shadows.add(earlier.item);
        }
      }
    }
    return shadows.size > 0 ? [...shadows] : undefined;
  }

  #indexed(mode: MatchMode): IndexedMode<Item> {
    const modes = this.#modes;
    for (let index = 0; index < modes.length; index++) if (modes[index]!.mode === mode) return modes[index]!;
    modes.push(buildIndex(this.items, mode));
    return modes.at(-1)!;
  }
}

function buildIndex<Item extends Matchable>(items: readonly Item[], mode: MatchMode): IndexedMode<Item> {
  const entries: IndexEntry<Item>[] = [];
  const entriesByItem = items.map((item, position) => {
    const { methods } = item;
    const start = entries.length;
    for (const matcher of matchersOf(item, mode)) {
      for (const outline of matcher.outlines)
        entries.push({ item, position, matcher, order: entries.length, methods, outline, simple: isSimple(outline) });
    }
    return entries.slice(start);
  });
  return { mode, index: new PatternIndex(entries), entriesByItem };
}

function matches({ simple, matcher }: IndexEntry<Matchable>, path: Interpretation): boolean {
  // The index lets `{id}` take the empty segment after a trailing slash, and the matcher doesn't.
  return (simple && path.text[path.text.length - 1] !== '/') || matcher.match(path) !== undefined;
}

function isSimple({ exact, segments }: Outline): boolean {
  return exact && segments.every((segment) => segment.kind !== 'wild' || (segment.glob === MANY && !segment.regexp));
}
