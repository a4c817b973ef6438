import { wholeMatch } from '../../expression/regexp';
import type { Span } from '../../expression/rule-error';
import { foldCase, type CaseFolding } from '../paths/interpretation';

export type Captures = Record<string, unknown>;

/** A piece of one segment of a pattern, as it was written. */
export type SegmentPart =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'one' }
  | { readonly kind: 'many'; readonly name?: string }
  | { readonly kind: 'regexp'; readonly name: string; readonly source: string; readonly span: Span };

export interface Literal {
  readonly kind: 'literal';
  readonly text: string;
}

/** `**`: any number of segments. */
export interface Deep {
  readonly kind: 'deep';
  readonly name?: string;
}

export interface Wild {
  readonly kind: 'wild';
  /** The segment with `ONE` and `MANY` in place of its wildcards, and `MANY` for a regular expression. */
  readonly glob: string;
  /** The literal text before the first wildcard, and after the last. */
  readonly prefix: string;
  readonly suffix: string;
  readonly canBeEmpty: boolean;
  readonly regexp: RegExp | undefined;
  /** `text` is compared, and captures are cut from `decodedPath`. */
  matches(text: string, decodedPath: string, captures: Captures): boolean;
}

export type Segment = Literal | Wild | Deep;

export const DEEP: Deep = { kind: 'deep' };

/** They stand for `?` and `*` in a glob. No path has these characters. */
const ONE = '\x01';
export const MANY = '\x02';

export function makeSegment(written: readonly SegmentPart[], fold: CaseFolding): Literal | Wild {
  if (written.every((part) => part.kind === 'text'))
    return { kind: 'literal', text: written.reduce((all, { text }) => all + foldCase(text, fold), '') };

  const parts = written.map((part) => (part.kind === 'text' ? { ...part, text: foldCase(part.text, fold) } : part));
  // A capture takes at least one character, as a route's parameter does. For a lone one, `canBeEmpty` sees to that.
  const least = (part: SegmentPart): number =>
    part.kind === 'many' && part.name !== undefined && parts.length > 1 ? 1 : 0;
  const glob = parts
    .map((part) => (part.kind === 'text' ? part.text : part.kind === 'one' ? ONE : ONE.repeat(least(part)) + MANY))
    .join('');
  const texts = glob.replaceAll(ONE, MANY).split(MANY);
  const runs = parts.filter((part) => part.kind === 'many' || part.kind === 'regexp');
  const names = runs.map(({ name }) => name);
  const regexp = toRegExp(parts, fold);
  const chunks = glob.split(MANY);
  // `*` matches the empty segment of `/`. `{id}` never does, since no router would.
  const canBeEmpty = chunks.every((chunk) => chunk === '') && !(parts.length === 1 && names[0] !== undefined);
  const locate = (text: string): readonly (readonly number[] | undefined)[] | undefined => {
    if (!regexp) return matchGlob(chunks, text)?.map(([start, end], index) => [start! - least(runs[index]!), end!]);
    const groups = regexp.exec(text)?.indices?.groups;
    return groups && names.map((_, index) => groups[`part${index}`]);
  };
  return {
    kind: 'wild',
    glob,
    prefix: texts[0]!,
    suffix: texts.at(-1)!,
    canBeEmpty,
    regexp,
    matches(text, decodedPath, captures) {
      const ranges = text === '' && !canBeEmpty ? undefined : locate(text);
      ranges?.forEach((range, index) => {
        if (names[index] !== undefined) captures[names[index]] = decodedPath.slice(range![0], range![1]);
      });
      return ranges !== undefined;
    },
  };
}

function toRegExp(parts: readonly SegmentPart[], fold: CaseFolding): RegExp | undefined {
  const own = parts.find((part) => part.kind === 'regexp');
  if (!own) return undefined;
  let group = 0;
  const source = parts.map((part) => {
    if (part.kind === 'text') return part.text.replace(/[^\w\P{ASCII}]/gu, '\\$&');
    return part.kind === 'one'
      ? '.'
      : `(?<part${group++}>${part.kind === 'regexp' ? part.source : part.name === undefined ? '.*' : '.+'})`;
  });
  return wholeMatch(source.join(''), own.span, fold === 'exact' ? 'ds' : 'dis');
}

/**
 * Where each `*` lies in `text`, given the `chunks` between them. Placing each chunk as far right as it fits can't
 * spoil a match for the chunks before it, so nothing is tried twice, and the first `*` gets the most, as in Spring.
 */
function matchGlob(chunks: readonly string[], text: string): number[][] | undefined {
  const first = chunks[0]!;
  if (!fits(first, text, 0)) return undefined;
  if (chunks.length === 1) return first.length === text.length ? [] : undefined;
  let end = text.length - chunks.at(-1)!.length;
  if (end < first.length || !fits(chunks.at(-1)!, text, end)) return undefined;
  const ranges: number[][] = [];
  for (let index = chunks.length - 2; index > 0; index--) {
    const chunk = chunks[index]!;
    let start = end - chunk.length;
    while (start >= first.length && !fits(chunk, text, start)) start--;
    if (start < first.length) return undefined;
    ranges.unshift([start + chunk.length, end]);
    end = start;
  }
  return [[first.length, end], ...ranges];
}

/** `text` may be another pattern's glob, and then a `?` does not match its `*`. */
function fits(chunk: string, text: string, start: number): boolean {
  if (start + chunk.length > text.length) return false;
  for (let index = 0; index < chunk.length; index++) {
    const character = text[start + index];
    if (chunk[index] === ONE ? character === MANY : chunk[index] !== character) return false;
  }
  return true;
}
