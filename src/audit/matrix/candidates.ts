import type { ChainRule } from '../../request/chain-rule';
import type { Mode } from '../../request/paths/reading';
import { sampleOf } from '../../request/patterns/covers';
import type { Matcher, Outline } from '../../request/patterns/pattern';
import type { Segment } from '../../request/patterns/segment';
import type { PatternTable, Row } from '../../request/patterns/table';
import { isCorsPreflight } from '../../request/preflight';
import { anyCovers, mayMeet, type Share } from '../routes/overlap';

type Candidate = Row & Partial<Pick<ChainRule, 'match'>>;

/**
 * The rows that may be the first to match one of these paths, in order, and last `undefined` if none may.
 * A row is left out only if it surely matches none of the paths, or comes after one that surely matches all.
 */
export function candidates<R extends Candidate>(
  table: PatternTable<R>,
  paths: readonly Outline[],
  mode: Mode,
  method: string,
): (R | undefined)[] {
  const found: (R | undefined)[] = [];
  const matchers = matchersOf(table, mode);
  let open = paths.map(({ segments }) => segments);
  for (let position = 0; position < table.rows.length && open.length > 0; position++) {
    const row = table.rows[position]!;
    if (row.methods && !row.methods.has(method)) continue;
    if (row.match) {
      if (row.match !== isCorsPreflight || method === 'OPTIONS') found.push(row);
      continue;
    }
    const ours = matchers[position]!;
    if (open.every((segments) => shareOf(ours, segments, mode) === 'none')) continue;
    found.push(row);
    open = open.filter((segments) => shareOf(ours, segments, mode) !== 'all');
  }
  return open.length > 0 ? [...found, undefined] : found;
}

function shareOf(matchers: readonly Matcher[], segments: readonly Segment[], mode: Mode): Share {
  let share: Share = 'none';
  for (const matcher of matchers) {
    if (!matcher.outlines.some((outline) => mayMeet(outline.segments, segments))) continue;
    if (anyCovers(matcher.outlines, segments, mode)) return 'all';
    if (segments.some(({ kind }) => kind !== 'literal')) {
      share = 'some';
      continue;
    }
    // One path can be put to the matcher itself, in both spellings if a trailing slash doesn't count.
    const { text } = sampleOf(segments, mode);
    const spellings = mode.strict || text === '/' ? [text] : [text, `${text}/`];
    const matched = spellings.filter((spelling) => matcher.match({ mode, text: spelling, values: spelling }));
    if (matched.length === spellings.length) return 'all';
    if (matched.length > 0) share = 'some';
  }
  return share;
}

const compiled = new WeakMap<object, Map<Mode, Matcher[][]>>();

function matchersOf(table: { readonly rows: readonly Row[] }, mode: Mode): Matcher[][] {
  const byMode = compiled.get(table) ?? new Map<Mode, Matcher[][]>();
  compiled.set(table, byMode);
  const matchers = byMode.get(mode) ?? table.rows.map(({ patterns }) => patterns.map((each) => each.matcher(mode)));
  byMode.set(mode, matchers);
  return matchers;
}
