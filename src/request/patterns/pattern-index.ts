import { endOf, type Interpretation } from '../paths/interpretation';
import { buildTrie, type Affixes, type Codes, type TrieEntry, type TrieNode } from './trie';

const SLASH = 47;

export interface Indexed extends TrieEntry {
  /** `undefined` is all of them. */
  readonly methods: ReadonlySet<string> | undefined;
}

type Accepts<Entry> = (entry: Entry, path: Interpretation) => boolean;

interface Search<Entry> {
  readonly id: number;
  readonly path: Interpretation;
  readonly end: number;
  readonly method: string | undefined;
  readonly accepts: Accepts<Entry>;
  best: Entry | undefined;
  /** Only an entry with a lower order can still win. */
  limit: number;
}

/**
 * Finds the first of many patterns that matches, without looking at those that can't.
 *
 * A search follows every branch of the trie that the path fits, and keeps the accepted entry with the lowest order,
 * so its answer is that of a scan. A label may end inside a segment, but a pattern goes on from there only with more
 * text: a wildcard needs a slash, and an entry the path's end. So `/admin` never fits the start of `/administrator`.
 * A branch whose entries all come later than the best so far is skipped. A `**` node tries every later position; it is
 * first reached at its earliest one, so once is enough, and a search stays linear in the path's length.
 */
export class PatternIndex<Entry extends Indexed> {
  readonly #root: TrieNode<Entry>;
  #searches = 0;

  /** The entries must be in rising order. */
  constructor(entries: readonly Entry[]) {
    this.#root = buildTrie(entries);
  }

  /**
   * The first entry below `limit` that takes the method, that the path fits as far as the trie can tell, and that
   * `accepts` confirms. A `method` of `undefined` stands for all methods.
   */
  find(
    path: Interpretation,
    method: string | undefined,
    accepts: Accepts<Entry>,
    limit = 2 ** 30 - 1,
  ): Entry | undefined {
    const search = { id: ++this.#searches, path, end: endOf(path), method, accepts, best: undefined, limit };
    walk(this.#root, 0, search);
    return search.best;
  }
}

/** The path fits `start` up to `from`. It loops along one branch, and calls itself for the others. */
function walk<Entry extends Indexed>(start: TrieNode<Entry>, from: number, search: Search<Entry>): void {
  const { end } = search;
  const { text } = search.path;
  let node = start;
  let at = from;
  while (node.first < search.limit) {
    if (at === end) {
      consider(node, search);
      if (node.deep !== undefined) walkDeep(node.deep, at, search);
      return;
    }
    const code = text.charCodeAt(at);
    const literal = node.literalChild(code);
    const fits = literal !== undefined && hasLabel(text, at, end, literal.label);
    if (code === SLASH) {
      if (node.deep !== undefined) walkDeep(node.deep, at, search);
      if (node.affixes !== undefined) walkAffixes(node.affixes, at, search);
      if (node.any !== undefined) {
        if (fits) walk(literal, at + literal.label.length, search);
        at = nextSlash(text, at);
        node = node.any;
        continue;
      }
    }
    if (!fits) return;
    at += literal.label.length;
    node = literal;
  }
}

function walkAffixes<Entry extends Indexed>(
  affixes: readonly Affixes<Entry>[],
  at: number,
  search: Search<Entry>,
): void {
  const { text } = search.path;
  const stop = nextSlash(text, at);
  for (const { prefix, suffix, nodes } of affixes) {
    if (prefix + suffix >= stop - at) continue;
    const child = nodes.get(text.slice(at + 1, at + 1 + prefix) + text.slice(stop - suffix, stop));
    if (child !== undefined) walk(child, stop, search);
  }
}

function walkDeep<Entry extends Indexed>(deep: TrieNode<Entry>, at: number, search: Search<Entry>): void {
  if (deep.visitedIn === search.id) return;
  deep.visitedIn = search.id;
  if (deep.isLeaf) return consider(deep, search);
  for (let from = at; from < search.end; from = nextSlash(search.path.text, from)) walk(deep, from, search);
  walk(deep, search.end, search);
}

function consider<Entry extends Indexed>({ entries }: TrieNode<Entry>, search: Search<Entry>): void {
  for (let index = 0; entries !== undefined && index < entries.length; index++) {
    const entry = entries[index]!;
    if (entry.order >= search.limit) return;
    if (!takes(entry, search.method) || !search.accepts(entry, search.path)) continue;
    search.best = entry;
    search.limit = entry.order;
  }
}

function takes({ methods }: Indexed, method: string | undefined): boolean {
  return methods === undefined || (method !== undefined && methods.has(method));
}

/** The first character is known to be the same. */
function hasLabel(text: string, at: number, end: number, label: Codes): boolean {
  if (at + label.length > end) return false;
  for (let index = 1; index < label.length; index++) if (label[index] !== text.charCodeAt(at + index)) return false;
  return true;
}

function nextSlash(text: string, at: number): number {
  const slash = text.indexOf('/', at + 1);
  return slash < 0 ? text.length : slash;
}
