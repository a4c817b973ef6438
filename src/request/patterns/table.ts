import { LOOSE, type Mode, type Reading } from '../paths/reading';
import { covers, sampleOf } from './covers';
import type { Matcher, Outline, PathPattern } from './pattern';
import { PatternIndex } from './pattern-index';
import { MANY } from './segment';

/** Something that is chosen by path and method: a rule, or a chain by its scope. */
export interface Row {
  readonly patterns: readonly PathPattern[];
  /** `undefined` is all of them. */
  readonly methods: ReadonlySet<string> | undefined;
}

export interface Hit<R> {
  readonly row: R;
  /** The row's place in the table. */
  readonly position: number;
  readonly matcher: Matcher;
}

interface Entry<R> extends Hit<R> {
  readonly order: number;
  readonly outline: Outline;
  readonly methods: ReadonlySet<string> | undefined;
  /** The index alone can tell that it matches. */
  readonly simple: boolean;
}

interface Coverage {
  readonly inner: Outline;
  readonly method: string | undefined;
}

/** Rows in order, of which the first that matches wins. */
export class PatternTable<R extends Row> {
  /** Built when a mode is first needed: most apps only ever need one. */
  readonly #indexes = new Map<Mode, PatternIndex<Entry<R>, string | Coverage>>();
  #usual: PatternIndex<Entry<R>, string | Coverage> | undefined;
  readonly #entries = new Map<Mode, Entry<R>[][]>();

  constructor(readonly rows: readonly R[]) {}

  find(reading: Reading, method: string): Hit<R> | undefined {
    const index = reading.mode === LOOSE ? (this.#usual ??= this.#index(LOOSE)) : this.#index(reading.mode);
    return index.find(reading, method);
  }

  /** A row's outlines. */
  outlinesAt(position: number, mode: Mode): Outline[] {
    return this.#entriesIn(mode)[position]!.map(({ outline }) => outline);
  }

  /** The earlier rows that take every request of this row, in all these modes. `undefined` if unsure. */
  shadowsOf(position: number, modes: readonly Mode[]): R[] | undefined {
    const shadows = new Set<R>();
    for (const mode of modes) {
      const entries = this.#entriesIn(mode)[position]!;
      for (const { outline, methods } of entries) {
        for (const method of methods ?? [undefined]) {
          const earlier = this.#index(mode).find(
            sampleOf(outline.segments, mode),
            { inner: outline, method },
            entries[0]!.order,
          );
          if (!earlier) return undefined;
          shadows.add(earlier.row);
        }
      }
    }
    return shadows.size > 0 ? [...shadows] : undefined;
  }

  #index(mode: Mode): PatternIndex<Entry<R>, string | Coverage> {
    let index = this.#indexes.get(mode);
    if (index === undefined) {
      this.#indexes.set(mode, (index = new PatternIndex<Entry<R>, string | Coverage>(accepts)));
      for (const entry of this.#entriesIn(mode).flat()) index.add(entry.outline.segments, entry);
    }
    return index;
  }

  #entriesIn(mode: Mode): Entry<R>[][] {
    let order = 0;
    const entries =
      this.#entries.get(mode) ??
      this.rows.map((row, position) =>
        row.patterns.flatMap((pattern) => {
          const matcher = pattern.matcher(mode);
          return matcher.outlines.map((outline) => ({
            row,
            position,
            matcher,
            order: order++,
            outline,
            methods: row.methods,
            simple: isSimple(outline),
          }));
        }),
      );
    this.#entries.set(mode, entries);
    return entries;
  }
}

function isSimple({ exact, segments }: Outline): boolean {
  return exact && segments.every((segment) => segment.kind !== 'wild' || (segment.glob === MANY && !segment.regexp));
}

function accepts(entry: Entry<unknown>, reading: Reading, query: string | Coverage): boolean {
  const method = typeof query === 'string' ? query : query.method;
  if (entry.methods !== undefined && (method === undefined || !entry.methods.has(method))) return false;
  if (typeof query !== 'string')
    return entry.outline.exact && covers(entry.outline.segments, query.inner.segments, reading.mode);
  // The index lets `{id}` take the empty segment after a last slash, and the matcher doesn't.
  const { text } = reading;
  return (entry.simple && text.charCodeAt(text.length - 1) !== 47) || entry.matcher.match(reading) !== undefined;
}
