import type { Evaluate } from '../expression/combine';
import { compile } from '../expression/compile';
import { KINDS } from '../expression/kinds';
import { createScope } from '../expression/scope';
import { resultOf, thresholdOf, type Threshold } from '../expression/threshold';
import { contains, literalStrings, nodesOf, type Checked, type NodeOf } from '../expression/tree';
import { invert, toTruth, UNKNOWN, type Truth } from '../expression/unknown';
import { Caller } from '../identity/authentication';
import type { Engine } from './engine';
import type { Rule } from './rule';
import type { Verdict } from './verdict';

/** Tells who could pass a rule, knowing only the caller's roles. It calls no application code. */
export class RoleAnalysis {
  readonly roles: readonly string[];
  readonly #engine: Engine;
  readonly #isRole: ReadonlySet<string>;
  readonly #samples = new Map<string | undefined, Caller>();
  readonly #compiled = new WeakMap<Checked, Evaluate>();
  /** For signed-in callers, and for anonymous ones. */
  readonly #constants = [new WeakMap<Checked, boolean>(), new WeakMap<Checked, boolean>()] as const;
  #callers: readonly Caller[] | undefined;

  /** Without a declared list, the roles are those in the hierarchy and those that these rules name. */
  constructor(engine: Engine, rules: Iterable<Rule>) {
    const { roles } = engine.vocabulary;
    const named = (): string[] =>
      [...rules].flatMap(({ tree }) => [...nodesOf(tree)]).flatMap((node) => rolesNamedBy(node, roles.prefix));
    this.#engine = engine;
    this.roles = roles.declared ?? [...new Set([...roles.known, ...named().map((role) => roles.nameOf(role))])];
    this.#isRole = new Set(this.roles);
  }

  /** One sample caller of each kind: anonymous, signed in with no role, and each role. */
  get callers(): readonly Caller[] {
    return (this.#callers ??= [
      this.#engine.anonymous,
      this.userWith(),
      ...this.roles.map((role) => this.userWith(role)),
    ]);
  }

  /** A signed-in caller with this role, or with none. */
  userWith(role?: string): Caller {
    let caller = this.#samples.get(role);
    if (caller) return caller;
    const { roles } = this.#engine.vocabulary;
    // With a long hierarchy, to list what each role gives would take the square of its length.
    const held = {
      has: (authority: string) => role !== undefined && roles.gives(role, authority),
      [Symbol.iterator]: () => roles.expand(role === undefined ? [] : [role], []).values(),
    };
    this.#samples.set(role, (caller = new Caller(roles, { name: 'someone', principal: {}, held })));
    return caller;
  }

  verdict(rule: Rule, caller: Caller): Verdict {
    const possible = this.#possibleResults(rule.tree, caller);
    return !possible.includes(true) ? 'no' : possible.every((result) => result === true) ? 'yes' : 'depends';
  }

  /** Every result that the node can have for such a caller. It may list too many, but never too few. */
  #possibleResults(node: Checked, caller: Caller): Truth[] {
    const of = (operand: Checked): Truth[] => this.#possibleResults(operand, caller);
    if (node.kind === 'not') return of(node.operands[0]).map(invert);
    if (node.kind === 'and' || node.kind === 'or' || node.kind === 'majority')
      return combineResults(thresholdOf(node), node.operands.map(of));
    if (node.kind === 'conditional') {
      const [test, then, otherwise] = node.operands;
      return [...new Set(of(test).flatMap((result) => (result === UNKNOWN ? UNKNOWN : of(result ? then : otherwise))))];
    }
    if (this.#isConstant(node, caller)) return [toTruth(this.#evaluate(node, caller))];
    if (node.kind === 'authority' && node.operands.length > 1 && literalStrings(node)) {
      const each = node.operands.map((operand) => of({ ...node, operands: [operand] }));
      return combineResults(thresholdOf(node), each);
    }
    // An anonymous caller is in no tenant, and has not signed in.
    if ((node.kind === 'tenant' || node.kind === 'recent') && !caller.authenticated) {
      const isKnown = node.operands.every(({ kind }) => kind === 'literal');
      return isKnown ? [false] : this.#isAlwaysUnknown(node, caller) ? [UNKNOWN] : [false, UNKNOWN];
    }
    return this.#isAlwaysUnknown(node, caller) ? [UNKNOWN] : [true, false, UNKNOWN];
  }

  #evaluate(node: Checked, caller: Caller): unknown {
    let run = this.#compiled.get(node);
    if (!run) this.#compiled.set(node, (run = compile(node, this.#engine.vocabulary).run));
    return run(createScope(caller, undefined, false));
  }

  /** Whether the caller's roles alone give the node its value. */
  #isConstant(tree: Checked, { authenticated }: Caller): boolean {
    const known = this.#constants[authenticated ? 0 : 1];
    if (!known.has(tree)) known.set(tree, !this.#readsMore(tree, authenticated));
    return known.get(tree)!;
  }

  #readsMore(tree: Checked, authenticated: boolean): boolean {
    return contains(tree, (node) => {
      if (node.kind === 'root') return authenticated || (node.name !== 'principal' && node.name !== 'authentication');
      if (node.kind === 'authority') return authenticated && !this.#asksForRoles(node);
      return KINDS[node.kind].isExternal ?? false;
    });
  }

  #asksForRoles(node: NodeOf<'authority'>): boolean {
    const { prefix, carried } = this.#engine.vocabulary.roles;
    const comesWithRoles = (name: string): boolean =>
      carried.has(name) || (prefix === '' ? this.#isRole.has(name) : name.startsWith(prefix));
    return node.what === 'role' || (literalStrings(node)?.every(comesWithRoles) ?? false);
  }

  /** Whether one operand makes the node unknown whatever the others are, as `principal.id` does when anonymous. */
  #isAlwaysUnknown(node: Checked, caller: Caller): boolean {
    const { propagatesUnknown } = KINDS[node.kind];
    if ((propagatesUnknown !== 'operator' && propagatesUnknown !== 'call') || ('safe' in node && node.safe))
      return false;
    return node.operands.some((operand) => {
      if (!this.#isConstant(operand, caller)) return this.#isAlwaysUnknown(operand, caller);
      const value = this.#evaluate(operand, caller);
      return value === UNKNOWN || value === null;
    });
  }
}

/** The possible results of a threshold, from those of each operand. */
function combineResults(threshold: Threshold, operands: Truth[][]): Truth[] {
  const canBe = (result: Truth): number => operands.filter((possible) => possible.includes(result)).length;
  const mustBe = (result: Truth): number =>
    operands.filter((possible) => possible.every((each) => each === result)).length;
  const results: Truth[] = [];
  if (resultOf(threshold, canBe(true), 0) === true) results.push(true);
  if (resultOf(threshold, 0, canBe(false)) === false) results.push(false);
  if (canBe(UNKNOWN) > 0 && resultOf(threshold, mustBe(true), mustBe(false)) === UNKNOWN) results.push(UNKNOWN);
  return results;
}

function rolesNamedBy(node: Checked, prefix: string): string[] {
  if (node.kind !== 'authority') return [];
  return (literalStrings(node) ?? []).filter(
    (name) => node.what === 'role' || (prefix !== '' && name.startsWith(prefix)),
  );
}
