import { types } from 'node:util';
import type { Engine } from '../../access/engine';
import type { Rule } from '../../access/rule';
import { ConfigurationError } from '../../errors';
import { collectLike, isCollection } from '../../expression/members';
import type { Scope } from '../../expression/scope';
import { isMissing } from '../../expression/unknown';
import { mayBeUnrunQuery } from '../../expression/unrun-query';
import { quote } from '../../support/log';
import { andThen, findFirst, isThenable, type MaybePromise } from '../../support/maybe-promise';
import { kindOf } from '../../support/options';
import { Filter, isFilterable } from '../filter';
import { mapLazily } from '../lazy-items';
import { warnOfLossyInput } from '../lossy-input';
import type { FieldTree } from './tree';
import { isObject, isScalarObject } from './values';
import { VisibleCopy, type Doubt } from './visible-copy';

const DOUBTS: Record<Doubt, string> = {
  row: 'it has an id or a class, so it may be a row with columns of its own to hide. List the parts of it to show.',
  name: "its name is like that of a field with a rule of its own, and '*' doesn't stand for those. List it to show it.",
  flat: 'its name has a dot, so it may be a column of another row. List it to show it.',
  cycle: 'it holds itself, or is nested too deeply. List the parts of it to show.',
  'no parts': 'parts of it are listed, and it is a single value or a promise.',
};

/** Turns a result, or each item of it, into a plain copy with the fields that every tree shows. */
export class FieldReader {
  /** A field's rule is a filter: it picks the items that show the field. */
  readonly #filters: readonly Filter[];
  readonly #inspect: (input: object) => void;

  constructor(
    private readonly engine: Engine,
    private readonly name: string,
    private readonly trees: readonly FieldTree[],
    rules: readonly Rule[],
  ) {
    this.#filters = [...new Set(rules)].flatMap((rule) => (rule.isPermitAll ? [] : new Filter(rule, engine.tracer)));
    this.#inspect = warnOfLossyInput({ tree: rules[0]!.tree, owner: name });
  }

  apply(result: unknown, scope: Scope): unknown {
    if (!isFilterable(result)) return this.#copyOne(result, scope);
    if (!isCollection(result)) {
      this.#inspect(result);
      return mapLazily(result, (item, allowsAsync) => this.#copyOne(item, { ...scope, allowsAsync }));
    }
    const keys = types.isMap(result) ? Array.from<unknown>(result.keys()) : undefined;
    return andThen(this.#copyAll([...result.values()], scope), (copies) => {
      this.#inspect(result);
      return collectLike(result, keys ? keys.map((key, index) => ({ key, value: copies[index] })) : copies);
    });
  }

  #copyOne(item: unknown, scope: Scope): unknown {
    return andThen(this.#copyAll([item], scope), ([copy]) => copy);
  }

  #copyAll(items: readonly unknown[], scope: Scope): MaybePromise<unknown[]> {
    const present = items.filter((item) => !isMissing(item));
    for (const item of present) this.#requireFields(item);
    const shownBy = new Map<Rule, ReadonlySet<unknown>>();
    const decided = findFirst(this.#filters, (filter) =>
      andThen(filter.apply(present, scope), (kept) => void shownBy.set(filter.rule, new Set(kept as unknown[]))),
    );
    return andThen(decided, () =>
      items.map((item) => {
        if (isMissing(item)) return item;
        const grants = (rule: Rule): boolean => rule.isPermitAll || shownBy.get(rule)!.has(item);
        const copy = this.trees.reduce((source, tree) => new VisibleCopy(tree, grants, this.#warn).of(source), item);
        if (Object.keys(copy).length === 0) this.#warnIfPage(item);
        return copy;
      }),
    );
  }

  #requireFields(item: unknown): void {
    const fail = (what: string, fix: string): never => {
      throw new ConfigurationError(`${this.name} has \`readFields\`, and gives ${what}\n  ${fix}`);
    };
    const fix = 'It takes an object, or a collection of objects.';
    if (!isObject(item)) return fail(`${kindOf(item)}, which has no fields`, fix);
    if (isScalarObject(item)) fail('a single value, such as a date or bytes, which has no fields', fix);
    if (isThenable(item) || mayBeUnrunQuery(item))
      fail('a promise in a list, or a query that has not been run', 'Await it, and return what it gives.');
    if (isFilterable(item)) fail('a list inside a list', 'For [rows, count], guard the function that gives the rows.');
  }

  #warnIfPage(item: object): void {
    const listed = this.trees[0]!.root.parts;
    const isPage = [...listed.keys()].every((name) => !(name in item)) && Object.values(item).some(Array.isArray);
    if (!isPage || listed.size === 0) return;
    this.engine.warnOnce(
      `readFields ${this.name} page`,
      `${this.name} gives an object with none of the fields in \`readFields\`. For a page such as { rows, count }, list \`count\` and 'rows.title'.`,
    );
  }

  readonly #warn = (doubt: Doubt, key: string, path: string): void =>
    this.engine.warnOnce(
      `readFields ${this.name} ${key} ${doubt}`,
      `${this.name} hides ${quote(path)} in spite of ${quote(key)} in \`readFields\`: ${DOUBTS[doubt]}`,
    );
}
