import { types } from 'node:util';
import { debugDecision, isDebugging } from '../access/debug';
import { recordValues, type Rule } from '../access/rule';
import type { Tracer } from '../access/tracer';
import { ConfigurationError } from '../errors';
import type { Compiled, Evaluate } from '../expression/combine';
import { compile, type Instrument } from '../expression/compile';
import { collectLike, isCollection, itemsOf, type Collection } from '../expression/members';
import type { Scope } from '../expression/scope';
import { canRead, readsFilterObject, readsOuterItem } from '../expression/kinds';
import { literalStrings, type Checked } from '../expression/tree';
import { isMissing, UNKNOWN } from '../expression/unknown';
import { isUnrunQuery } from '../expression/unrun-query';
import type { Vocabulary } from '../expression/vocabulary';
import { ignoreRejection, andThen, isThenable, type MaybePromise } from '../support/maybe-promise';
import { kindOf } from '../support/options';
import { DROP, mapLazily } from './lazy-items';
import { warnOfLossyInput } from './lossy-input';

/** This many items are tested at once, so that a permission evaluator can batch its queries. */
const BATCH = 1000;

export function isFilterable(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || types.isStringObject(value))
    return false;
  return Symbol.iterator in value || Symbol.asyncIterator in value;
}

/** Keeps the items for which a rule is true, in order, in a new collection. */
export class Filter {
  readonly #test: Evaluate;
  readonly #isAsync: boolean;
  readonly #isDebugging = isDebugging();
  readonly #inspect: (input: object) => void;

  /** For a rule such as `hasRole('teller') or …`: the role test, which is run once a list, and the rest. */
  readonly #split: { readonly byCaller: Evaluate; readonly rest: Evaluate } | undefined;

  constructor(
    readonly rule: Rule,
    private readonly tracer?: Tracer,
  ) {
    const { tree, vocabulary } = rule;
    ({ run: this.#test, isAsync: this.#isAsync } = tracer
      ? compileTraced(rule, tracer)
      : compileForItems(tree, vocabulary));
    this.#inspect = warnOfLossyInput(rule);
    const [first, ...others] = tree.operands;
    if (!tracer && tree.kind === 'or' && first!.kind === 'authority' && literalStrings(first!) && others.length > 0) {
      const rest = others.length === 1 ? others[0]! : { ...tree, operands: others };
      this.#split = { byCaller: compile(first!, vocabulary).run, rest: compileForItems(rest, vocabulary).run };
    }
  }

  apply(collection: unknown, scope: Scope): unknown {
    this.tracer?.ran('filter', this.rule, scope);
    if (isMissing(collection)) return collection;
    if (isFilterable(collection)) {
      this.#inspect(collection);
      return isCollection(collection) ? this.#eagerly(collection, scope) : this.#lazily(collection, scope);
    }
    throw new ConfigurationError(
      `${this.rule.owner} filters ${kindOf(collection)}, which is no collection\n` +
        '  A filter takes an array, a Set, a Map or an iterable. For { items, total }, guard the function that gives the items.',
    );
  }

  #eagerly(collection: Collection, outer: Scope): MaybePromise<Collection> {
    const items = itemsOf(collection);
    const scope: Scope = { ...outer, shared: [] };
    const kept =
      this.#isAsync && scope.allowsAsync ? this.#inBatches([...items], 0, [], scope) : this.#oneByOne(items, scope);
    return andThen(kept, (list) => {
      if (this.#isDebugging)
        debugDecision(
          list.length > 0,
          this.rule.owner,
          scope.caller.name,
          `${this.rule.text} kept ${list.length} of ${items.length}`,
        );
      return collectLike(collection, list);
    });
  }

  #oneByOne(items: readonly unknown[], scope: Scope): unknown[] {
    if (this.#split?.byCaller(scope) === true) return [...items];
    const test = this.#split?.rest ?? this.#test;
    const kept: unknown[] = [];
    for (const item of items) {
      scope.filterObject = item;
      if (test(scope) === true) kept.push(item);
    }
    return kept;
  }

  #inBatches(items: readonly unknown[], from: number, kept: unknown[], scope: Scope): MaybePromise<unknown[]> {
    if (from >= items.length) return kept;
    const batch = items.slice(from, from + BATCH);
    const answers: unknown[] = [];
    try {
      for (const filterObject of batch) answers.push(this.#test({ ...scope, filterObject }));
    } catch (error) {
      answers.forEach(ignoreRejection);
      throw error;
    }
    return andThen(answers.some((answer) => answer instanceof Promise) ? Promise.all(answers) : answers, (results) => {
      kept.push(...batch.filter((_, index) => results[index] === true));
      return this.#inBatches(items, from + BATCH, kept, scope);
    });
  }

  #lazily(source: Iterable<unknown> | AsyncIterable<unknown>, scope: Scope): object {
    return mapLazily(source, (filterObject, allowsAsync) =>
      andThen(this.#test({ ...scope, allowsAsync, filterObject, shared: [] }), (answer) =>
        answer === true ? filterObject : DROP,
      ),
    );
  }
}

/** Compiles a rule so that the parts which are the same for every item are evaluated once, into `scope.shared`. */
function compileForItems(tree: Checked, vocabulary: Vocabulary, outer?: Instrument): Compiled {
  let slots = 0;
  const share: Instrument = (node, run, parent) => {
    // To the application's code, a promise or a query would look like an item that lacks the fields it tests.
    if (canRead(node, 'context') && readsFilterObject(parent ?? node))
      return (scope) => (isThenable(scope.filterObject) || isUnrunQuery(scope.filterObject) ? UNKNOWN : run(scope));
    if (node.operands.length === 0 || varies(node) || (parent && !varies(parent))) return run;
    const slot = slots++;
    return (scope) => {
      const shared = scope.shared!;
      return shared[slot] ?? (slot in shared ? shared[slot] : (shared[slot] = run(scope)));
    };
  };
  return compile(
    tree,
    vocabulary,
    outer ? (node, run, parent) => outer(node, share(node, run, parent), parent) : share,
  );
}

function compileTraced(rule: Rule, tracer: Tracer): Compiled {
  const { run, isAsync } = compileForItems(rule.tree, rule.vocabulary, recordValues);
  const test: Evaluate = (scope) => {
    const trace = new Map<Checked, unknown>();
    return andThen(run({ ...scope, trace }), (result) => {
      tracer.ran('filter', rule, scope, trace);
      return result;
    });
  };
  return { run: test, isAsync };
}

function varies(node: Checked): boolean {
  return readsFilterObject(node) || readsOuterItem(node);
}
