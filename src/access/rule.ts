import { noSuchVariable } from '../expression/check';
import type { Evaluate } from '../expression/combine';
import { compile, type Instrument } from '../expression/compile';
import { canRead } from '../expression/kinds';
import type { Scope } from '../expression/scope';
import { contains, literalStrings, nodesOf, type Checked, type NodeOf, type RootName } from '../expression/tree';
import type { Vocabulary } from '../expression/vocabulary';
import { intern } from '../support/intern';
import { andThen, type MaybePromise } from '../support/maybe-promise';
import { debugDecision, isDebugging } from './debug';
import { explainTrace, type Explanation } from './explain';
import type { Trace } from './hints';

/** A rule, checked for the site where it stands, and compiled. */
export class Rule {
  readonly text: string;
  readonly needsCaller: boolean;
  readonly readsRequest: boolean;
  readonly asksForRecentSignIn: boolean;
  /** Gives the rule's value, which grants only if it is `true`. */
  readonly evaluate: Evaluate;
  readonly #variables: readonly NodeOf<'variable'>[];
  #evaluateWithTrace: Evaluate | undefined;

  /** `owner` names the rule's site in messages: `Bank.post`. */
  constructor(
    readonly tree: Checked,
    readonly owner: string,
    readonly vocabulary: Vocabulary,
  ) {
    const reads = (name: RootName): boolean => contains(tree, (node) => canRead(node, name));
    this.text = tree.span.source.trim();
    this.readsRequest = reads('request');
    this.asksForRecentSignIn = contains(tree, ({ kind }) => kind === 'recent');
    this.needsCaller = this.readsRequest || reads('authentication') || reads('principal');
    this.#variables = [...nodesOf(tree)].filter((node) => node.kind === 'variable');
    this.evaluate = isDebugging() ? (scope) => this.grantsAndTells(scope) : compile(tree, vocabulary).run;
  }

  get isPermitAll(): boolean {
    return this.tree.kind === 'literal' && this.tree.value === true;
  }

  /** The authority that the rule asks for, if it asks nothing else. A method guard then needs no scope to grant. */
  get soleAuthority(): string | undefined {
    const { tree, vocabulary } = this;
    const [name, ...others] = literalStrings(tree) ?? [];
    if (tree.kind !== 'authority' || name === undefined || others.length > 0 || isDebugging()) return undefined;
    return intern(tree.what === 'role' ? vocabulary.roles.authorityOf(name) : name);
  }

  /** Only `true` grants. The answer is a promise only if `scope.allowsAsync`. */
  grants(scope: Scope): MaybePromise<boolean> {
    const result = this.evaluate(scope);
    return result === true || (result instanceof Promise && result.then(isTrue));
  }

  /** As `grants`. The value that each node had goes to `listener`, and to the debug log. */
  grantsAndTells(scope: Scope, listener?: (values: Trace) => void): MaybePromise<boolean> {
    return andThen(this.#valuesIn(scope), (values) => {
      listener?.(values);
      if (isDebugging() && !scope.stepUp) {
        const { granted, reason } = explainTrace(this.tree, values, scope.caller, this.vocabulary.roles);
        debugDecision(granted, this.owner, scope.caller.name, reason);
      }
      return values.get(this.tree) === true;
    });
  }

  explain(scope: Scope): MaybePromise<Explanation> {
    return andThen(this.#valuesIn(scope), (values) =>
      explainTrace(this.tree, values, scope.caller, this.vocabulary.roles),
    );
  }

  /** For sites whose variables are not known at start-up. A wrong name throws even if evaluation would skip it. */
  requireVariables(variables: object): void {
    for (const { name, span } of this.#variables) {
      if (!Object.hasOwn(variables, name)) throw noSuchVariable(this.owner, name, span, Object.keys(variables));
    }
  }

  #valuesIn(scope: Scope): MaybePromise<Trace> {
    const trace = new Map<Checked, unknown>();
    this.#evaluateWithTrace ??= compile(this.tree, this.vocabulary, recordValues).run;
    return andThen(this.#evaluateWithTrace({ ...scope, trace }), () => trace);
  }
}

function isTrue(result: unknown): boolean {
  return result === true;
}

/** Keeps each node's value in `scope.trace`. */
export const recordValues: Instrument = (node, run) => (scope) =>
  andThen(run(scope), (value) => {
    scope.trace!.set(node, value);
    return value;
  });
