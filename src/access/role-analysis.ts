import { compile } from '../expression/compile';
import { KINDS } from '../expression/kinds';
import { createScope } from '../expression/scope';
import { resultOf, thresholdOf, type Threshold } from '../expression/threshold';
import { contains, literalStrings, nodesOf, type Checked, type NodeOf } from '../expression/tree';
import { invert, toTruth, UNKNOWN, type Truth } from '../expression/unknown';
import type { Caller } from '../identity/authentication';
import type { Engine } from './engine';
import type { Rule } from './rule';
import type { Verdict } from './verdict';

/** Tells who could pass a rule, knowing only the caller's roles. It calls no application code. */
export class RoleAnalysis {
  readonly roles: readonly string[];
  /** One sample caller of each kind: anonymous, signed in with no role, and each role. */
  readonly callers: readonly Caller[];
  readonly #engine: Engine;

  /** Without a declared list, the roles are those in the hierarchy and those that these rules name. */
  constructor(engine: Engine, rules: Iterable<Rule>) {
    const { roles } = engine.vocabulary;
    const named = (): string[] =>
      [...rules].flatMap(({ tree }) => [...nodesOf(tree)]).flatMap((node) => rolesNamedBy(node, roles.prefix));
    this.#engine = engine;
    this.roles = roles.declared ?? [...new Set([...roles.known, ...named().map((role) => roles.nameOf(role))])];
    const userWith = (held: string[]): Caller => engine.callerOf({}, { name: 'someone', roles: held, authorities: [] });
    this.callers = [engine.anonymous, userWith([]), ...this.roles.map((role) => userWith([role]))];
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
    if (node.kind === 'authority' && node.operands.length > 1 && literalStrings(node)) {
      const each = node.operands.map((operand) => of({ ...node, operands: [operand] }));
      return combineResults(thresholdOf(node), each);
    }
    // An anonymous caller is in no tenant, and has not signed in.
    if ((node.kind === 'tenant' || node.kind === 'recent') && !caller.authenticated) {
      const isKnown = node.operands.every(({ kind }) => kind === 'literal');
      return isKnown ? [false] : this.#isAlwaysUnknown(node, caller) ? [UNKNOWN] : [false, UNKNOWN];
    }
    if (this.#isConstant(node, caller)) return [toTruth(this.#evaluate(node, caller))];
    return this.#isAlwaysUnknown(node, caller) ? [UNKNOWN] : [true, false, UNKNOWN];
  }

  #evaluate(node: Checked, caller: Caller): unknown {
    return compile(node, this.#engine.vocabulary).run(createScope(caller, undefined, false));
  }

  /** Whether the caller's roles alone give the node its value. */
  #isConstant(tree: Checked, { authenticated }: Caller): boolean {
    return !contains(tree, (node) => {
      if (node.kind === 'root') return authenticated || (node.name !== 'principal' && node.name !== 'authentication');
      if (node.kind === 'authority') return authenticated && !this.#asksForRoles(node);
      return KINDS[node.kind].isExternal ?? false;
    });
  }

  #asksForRoles(node: NodeOf<'authority'>): boolean {
    const { prefix, carried } = this.#engine.vocabulary.roles;
    const comesWithRoles = (name: string): boolean =>
      carried.has(name) || (prefix === '' ? this.roles.includes(name) : name.startsWith(prefix));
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
