import type { Outline } from './pattern';
import type { Segment, Wild } from './segment';

/** Text as character codes, which are quicker to compare than a string's. */
export type Codes = readonly number[];
type ToCodes = (text: string) => Codes;

const NO_TEXT = codesOf('');

/** The children for wildcard segments whose literal prefix and suffix have these lengths, by prefix + suffix. */
export interface Affixes<Entry> {
  readonly prefix: number;
  readonly suffix: number;
  readonly nodes: ReadonlyMap<string, TrieNode<Entry>>;
}

/** Outlines, merged where they start alike. Literal text is merged character by character, as in a radix tree. */
export class TrieNode<Entry> {
  /** The children for literal text. `initials` has the first character of each one's label, and no two are alike. */
  initials = NO_TEXT;
  literals: readonly TrieNode<Entry>[] | undefined = undefined;
  /** The children for wildcards. Each takes a slash and the whole segment after it, and `deep` any number of them. */
  affixes: readonly Affixes<Entry>[] | undefined = undefined;
  any: TrieNode<Entry> | undefined = undefined;
  deep: TrieNode<Entry> | undefined = undefined;
  /** Those whose outline ends here, in order. */
  entries: readonly Entry[] | undefined = undefined;
  /** The number of the last search that tried this `**` node. */
  visitedIn = 0;

  constructor(
    /** The text that leads here from the parent, slashes included. It is empty after a wildcard. */
    readonly label: Codes,
    /** The lowest order at or below this node. */
    readonly first: number,
    readonly isLeaf: boolean,
  ) {}

  literalChild(initial: number): TrieNode<Entry> | undefined {
    const { initials } = this;
    for (let index = 0; index < initials.length; index++) if (initials[index] === initial) return this.literals![index];
    return undefined;
  }
}

export interface TrieEntry {
  readonly order: number;
  readonly outline: Outline;
}

/** What is left of an entry's outline below a node: some literal text, and then the segments from `next` on. */
interface Rest<Entry> {
  readonly entry: Entry;
  text: string;
  readonly next: number;
}

/** The entries must be in rising order. */
export function buildTrie<Entry extends TrieEntry>(entries: readonly Entry[]): TrieNode<Entry> {
  // Texts such as `/edit` recur, and one copy is likelier to be in the processor's cache.
  const copies = new Map<string, Codes>();
  const toCodes: ToCodes = (text) => {
    let codes = copies.get(text);
    if (!codes) copies.set(text, (codes = codesOf(text)));
    return codes;
  };
  return nodeOf(
    NO_TEXT,
    entries.map((entry) => restOf(entry, 0)),
    toCodes,
  );
}

function nodeOf<Entry extends TrieEntry>(
  label: Codes,
  rests: readonly Rest<Entry>[],
  toCodes: ToCodes,
): TrieNode<Entry> {
  const here = rests.filter(({ text }) => text === '');
  const ends = here.filter((rest) => !wildcardOf(rest));
  const node = new TrieNode<Entry>(label, rests[0]?.entry.order ?? 0, ends.length === rests.length);
  if (ends.length > 0) node.entries = ends.map(({ entry }) => entry);
  if (here.length < rests.length) addLiterals(node, rests, toCodes);
  if (ends.length < here.length) addWildcards(node, here, toCodes);
  return node;
}

/** A child's label is all the text that its outlines have in common. */
function addLiterals<Entry extends TrieEntry>(
  node: TrieNode<Entry>,
  rests: readonly Rest<Entry>[],
  toCodes: ToCodes,
): void {
  const groups = groupBy(rests, ({ text }) => text.charAt(0));
  groups.delete('');
  node.initials = toCodes([...groups.keys()].join(''));
  node.literals = [...groups.values()].map((group) => {
    const label = group.reduce((shared, { text }) => sharedStart(shared, text), group[0]!.text);
    for (const rest of group) rest.text = rest.text.slice(label.length);
    return nodeOf(toCodes(label), group, toCodes);
  });
}

function codesOf(text: string): Codes {
  const codes = new Array<number>(text.length);
  for (let at = 0; at < text.length; at++) codes[at] = text.charCodeAt(at);
  return codes;
}

function sharedStart(a: string, b: string): string {
  if (a === b) return a;
  let length = 0;
  while (a.charAt(length) === b.charAt(length)) length++;
  return a.slice(0, length);
}

function addWildcards<Entry extends TrieEntry>(
  node: TrieNode<Entry>,
  rests: readonly Rest<Entry>[],
  toCodes: ToCodes,
): void {
  const childOf = (group: readonly Rest<Entry>[]): TrieNode<Entry> =>
    nodeOf(
      NO_TEXT,
      group.map(({ entry, next }) => restOf(entry, next + 1)),
      toCodes,
    );
  for (const group of groupBy(rests, (rest) => shapeOf(wildcardOf(rest))).values()) {
    const wildcard = wildcardOf(group[0]!);
    if (wildcard?.kind === 'deep') node.deep = childOf(group);
    if (wildcard?.kind !== 'wild') continue;
    const [prefix, suffix] = [wildcard.prefix.length, wildcard.suffix.length];
    if (prefix + suffix === 0) {
      node.any = childOf(group);
    } else {
      const byAffixes = groupBy(group, (rest) => affixesOf(wildcardOf(rest) as Wild));
      const nodes = new Map(Array.from(byAffixes, ([key, each]) => [key, childOf(each)]));
      node.affixes = [...(node.affixes ?? []), { prefix, suffix, nodes }];
    }
  }
}

function restOf<Entry extends TrieEntry>(entry: Entry, from: number): Rest<Entry> {
  const { segments } = entry.outline;
  let [text, next] = ['', from];
  for (let segment = segments.at(next); segment?.kind === 'literal'; segment = segments.at(++next))
    text += `/${segment.text}`;
  return { entry, text, next };
}

/** The segment after the text, if the outline goes on. */
function wildcardOf({ entry, next }: Rest<TrieEntry>): Segment | undefined {
  return entry.outline.segments.at(next);
}

function shapeOf(segment: Segment | undefined): string | undefined {
  return segment?.kind === 'wild' ? `${segment.prefix.length} ${segment.suffix.length}` : segment?.kind;
}

function affixesOf({ prefix, suffix }: Wild): string {
  return prefix + suffix;
}

/** Each group keeps the items' order. */
function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
