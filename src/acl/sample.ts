import type { Database } from './database';
import { decide } from './decide';
import { drawRows, readSampleRows, type Draw, type SampleRow } from './sql-sample';
import {
  isAbout,
  keyOf,
  type AclLookup,
  type Estimates,
  type Holders,
  type ObjectAcl,
  type ObjectRef,
  type StoredEntry,
} from './store';

/**
 * Checking a row costs about three times what listing a granted object does, and a page may come after all the rows that
 * are refused. Only where those are a small share does checking them cost little more than listing the others.
 */
const BROAD_SHARE = 2 / 3;
const BROAD_COUNT = 50_000;

interface Node {
  readonly parent: ObjectRef | undefined;
  readonly entries: StoredEntry[];
  /** How many objects the draws at or below this one stand for. */
  covers: number;
}

/** `open` is called for each query, since a transaction may end between the two. */
export async function readSample(open: () => Database): Promise<Sample> {
  const draws = await drawRows(open());
  const isLarge = draws.reduce((sum, { weight }) => sum + weight, 0) >= BROAD_COUNT;
  return new Sample(draws, isLarge ? await readSampleRows(open(), draws) : []);
}

/** Random objects of an ACL, with all that decides about them. It is for estimates, and never for a decision. */
export class Sample implements Estimates {
  readonly #nodes = new Map<string, Node>();
  /** `weight` is how many objects each stands for. */
  readonly #drawn: { object: ObjectRef; weight: number }[] = [];
  /** By permission and holder: how many objects lie at or below that holder's grants. */
  readonly #covered = new Map<string, Record<StoredEntry['kind'], Map<string, number>>>();
  readonly #needed: number;

  constructor(draws: readonly Draw[], rows: readonly SampleRow[]) {
    for (const row of rows) {
      const parent = row.ptype === null ? undefined : { type: row.ptype, id: row.pid! };
      const node = this.#nodes.get(keyOf(row)) ?? { parent, entries: [], covers: 0 };
      this.#nodes.set(keyOf(row), node);
      if (row.kind !== null) node.entries.push(row);
    }
    for (const draw of draws) this.#add(draw);
    for (const { entries, covers } of this.#nodes.values()) {
      for (const { permission, kind, name } of entries.filter(({ granted }) => granted)) {
        const covered = this.#covered.get(permission) ?? {
          user: new Map<string, number>(),
          role: new Map<string, number>(),
        };
        this.#covered.set(permission, covered);
        covered[kind].set(name, (covered[kind].get(name) ?? 0) + covers);
      }
    }
    this.#needed = Math.max(BROAD_COUNT, BROAD_SHARE * this.#drawn.reduce((sum, { weight }) => sum + weight, 0));
  }

  /** Each object counts once: by its row among the parents or, if it has none, by all its entries together. */
  #add(draw: Draw): void {
    const node = this.#nodes.get(keyOf(draw));
    if (!node || (draw.source === 'entries' && (node.parent || node.entries.length === 0))) return;
    const weight = draw.source === 'parents' ? draw.weight : draw.weight / node.entries.length;
    this.#drawn.push({ object: draw, weight });
    const seen = new Set<Node>();
    for (let at: Node | undefined = node; at && !seen.has(at); at = at.parent && this.#nodes.get(keyOf(at.parent))) {
      seen.add(at);
      at.covers += weight;
    }
  }

  /** Whether the caller seems to have the permission on a large share of many objects. */
  isBroad(permission: string, holder: Holders): boolean {
    const covered = this.#covered.get(permission);
    if (!covered) return false;
    // Denials only take away, so most callers are known to fall short without a look at each draw.
    let atMost = (holder.user !== null && covered.user.get(holder.user)) || 0;
    for (const role of holder.roles) atMost += covered.role.get(role) ?? 0;
    if (atMost < this.#needed) return false;

    const acls = new Map<string, ObjectAcl>();
    const lookUp: AclLookup = (object) => {
      const key = keyOf(object);
      const node = this.#nodes.get(key);
      if (node && !acls.has(key)) {
        acls.set(key, {
          parent: node.parent,
          entries: node.entries.filter((entry) => isAbout(entry, permission, holder)),
        });
      }
      return acls.get(key);
    };
    let granted = 0;
    return this.#drawn.some(({ object, weight }) => decide(object, lookUp) && (granted += weight) >= this.#needed);
  }
}
