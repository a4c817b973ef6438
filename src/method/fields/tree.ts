import type { Rule } from '../../access/rule';

/** A field, or the whole item. All rules on the way to a value must grant. */
export interface FieldNode {
  /** As it is listed: `address.city`. */
  readonly key: string;
  /** A field that is listed only by its parts has none. */
  rule: Rule | undefined;
  /** The rule of `'*'` among its parts. */
  rest: Rule | undefined;
  readonly parts: Map<string, FieldNode>;
}

/** What lets in a value that is not listed itself: a field listed whole, `'*'`, or `'address.*'`. */
export type Cover = 'field' | 'star' | 'inner star';

/** One `readFields` or `writeFields`, compiled. */
export class FieldTree {
  readonly root = newNode('');
  readonly #restricted = new Set<string>();

  constructor(rules: Iterable<readonly [key: string, rule: Rule]>) {
    for (const [key, rule] of rules) {
      const names = key.split('.');
      const isRest = names.at(-1) === '*';
      let node = this.root;
      for (const name of isRest ? names.slice(0, -1) : names) {
        if (!node.parts.has(name)) node.parts.set(name, newNode(pathTo(node.key, name)));
        node = node.parts.get(name)!;
      }
      node[isRest ? 'rest' : 'rule'] = rule;
    }
    this.#restrict(this.root);
  }

  /**
   * Whether a name may be another way to a field that not everyone gets: the same column in another spelling, its
   * relation, or that field of a nested row. No `'*'` stands for such a name.
   */
  resemblesRestricted(name: string): boolean {
    if (this.#restricted.size === 0) return false;
    const words = name.split(/[^\p{L}\p{M}\p{N}_]+/u);
    return (words.length > 1 ? [name, ...words] : [name]).some((word) => this.#restricted.has(fold(word)));
  }

  coverOf(node: FieldNode): Cover {
    return node === this.root ? 'star' : 'inner star';
  }

  #restrict(parent: FieldNode): void {
    for (const [name, node] of parent.parts) {
      if (hasParts(node) || !node.rule!.isPermitAll) this.#restricted.add(fold(name)).add(fold(node.key));
      this.#restrict(node);
    }
  }
}

export function hasParts({ parts, rest }: FieldNode): boolean {
  return parts.size > 0 || rest !== undefined;
}

export function pathTo(parent: string, name: string): string {
  return parent === '' ? name : `${parent}.${name}`;
}

function newNode(key: string): FieldNode {
  return { key, rule: undefined, rest: undefined, parts: new Map() };
}

/** Databases ignore case and accents in a column's name, ORMs map `org_id` and `org` to `orgId`, and SQLite `rowid` to `id`. */
function fold(name: string): string {
  return name
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
    .replace(/^(?:ROW|O)ID$/, 'ID')
    .replace(/(?<=.)IDS?$/, '');
}
