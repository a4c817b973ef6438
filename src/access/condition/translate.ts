import type { Evaluate } from '../../expression/combine';
import { compile } from '../../expression/compile';
import { readsFilterObject, readsOuterItem, stopsAt } from '../../expression/kinds';
import { readPresentField } from '../../expression/members';
import { warnUnlessName } from '../../expression/rule-warnings';
import type { Scope } from '../../expression/scope';
import { resultOf, thresholdOf } from '../../expression/threshold';
import type { Checked, NodeOf } from '../../expression/tree';
import { isMissing, UNKNOWN } from '../../expression/unknown';
import type { Vocabulary } from '../../expression/vocabulary';
import type { MaybePromise } from '../../support/maybe-promise';
import { retryAfterAwait, type Once } from './retry';
import { hideItem } from './hidden-item';
import { method } from './methods';
import { calculate, compare, field, nullTest } from './operators';
import { always, choose, combine, EVERYTHING, fromTest, NOTHING, opposite, type TruthSets } from './truth-sets';
import { test, toTruthSets, UNKNOWN_VALUE, untranslatable, unusableSelection, type Residual } from './residual';
import { permission } from './permission';
import { tenant } from './tenant';
import type { Condition } from './tree';

const COMPARE_FIELDS = 'Compare fields of `filterObject`, or filter after the query.';

/** Why each kind that has no case below can't be translated. A kind must be in one place or the other. */
const FIXES = {
  root: '`#root` holds `filterObject`. Pass only what is needed, such as `principal`.',
  matches:
    'Databases read patterns differently. Use `startsWith` or `endsWith` if one says the same, or filter after the query.',
  default:
    'Test for the missing value by name, and say what holds then: `filterObject.limit == null ? 0 > #amount : filterObject.limit > #amount`.',
  authority:
    "For an authority, write `authentication.authorities.contains(filterObject.…)`. For roles, name each: `hasRole('a') and filterObject.role == 'a' or …`.",
  function: 'The function would have to see each object. Let it return a list: `teamIds().contains(…)`.',
  project: COMPARE_FIELDS,
  index: COMPARE_FIELDS,
  join: COMPARE_FIELDS,
  address: COMPARE_FIELDS,
  recent: 'Give the seconds as a number: `signedInWithin(300) or not filterObject.sensitive`.',
};

type Operation = Exclude<
  Checked,
  { operands: [] } | { kind: 'not' | 'and' | 'or' | 'majority' | 'conditional' | 'select' }
>;

/** Turns one rule into conditions. Whatever doesn't depend on the object is left to the evaluator. */
export class Translator {
  readonly #tree: Checked;
  readonly #vocabulary: Vocabulary;
  /** The largest subtrees that don't depend on the object. */
  readonly #constants = new Map<Checked, Evaluate>();

  constructor(tree: Checked, vocabulary: Vocabulary) {
    this.#tree = hideItem(tree);
    this.#vocabulary = vocabulary;
    const visit = (node: Checked): void => {
      if (readsFilterObject(node, true) || readsOuterItem(node)) node.operands.forEach(visit);
      else this.#constants.set(node, compile(node, vocabulary).run);
    };
    visit(this.#tree);
  }

  translate(scope: Scope): MaybePromise<Condition> {
    return retryAfterAwait((once) => this.#truthSets(this.#tree, scope, once).whenTrue);
  }

  #truthSets(node: Checked, scope: Scope, once: Once): TruthSets {
    return toTruthSets(node, this.#residual(node, scope, once));
  }

  #residual(node: Checked, scope: Scope, once: Once): Residual {
    const evaluate = this.#constants.get(node);
    if (evaluate) return { is: 'constant', value: once(node, () => evaluate(scope)) };
    switch (node.kind) {
      case 'root':
        if (node.name === 'filterObject') return { is: 'object' };
        throw cannotTranslate(node);
      case 'item':
        return { is: 'object' };
      case 'not':
        return test(opposite(this.#truthSets(node.operands[0], scope, once)));
      case 'and':
      case 'or':
      case 'majority':
        return test(this.#logic(node, scope, once));
      case 'conditional':
        return this.#conditional(node, scope, once);
      case 'default': {
        const first = this.#residual(node.operands[0], scope, once);
        if (first.is !== 'constant') throw cannotTranslate(node);
        return isMissing(first.value) || first.value === '' ? this.#residual(node.operands[1], scope, once) : first;
      }
      case 'select':
        return this.#selection(node, scope, once);
      case 'project':
        throw cannotTranslate(node);
      default:
        // Any other leaf is among the constants.
        return this.#operation(node as Exclude<typeof node, { operands: [] }>, scope, once);
    }
  }

  /** Skips the operands that the evaluator would skip for every item. */
  #logic(node: NodeOf<'and' | 'or' | 'majority'>, scope: Scope, once: Once): TruthSets {
    const threshold = thresholdOf(node);
    const operands: TruthSets[] = [];
    let [trues, falses] = [0, 0];
    for (const operand of node.operands) {
      const sets = this.#truthSets(operand, scope, once);
      operands.push(sets);
      if (sets.whenTrue === EVERYTHING) trues++;
      if (sets.whenFalse === EVERYTHING) falses++;
      if (resultOf(threshold, trues, falses) !== UNKNOWN) break;
    }
    return combine(threshold, operands);
  }

  #conditional({ operands: [condition, yes, no] }: NodeOf<'conditional'>, scope: Scope, once: Once): Residual {
    const answer = this.#truthSets(condition, scope, once);
    if (answer.whenTrue === EVERYTHING) return this.#residual(yes, scope, once);
    if (answer.whenFalse === EVERYTHING) return this.#residual(no, scope, once);
    const then = answer.whenTrue === NOTHING ? always(UNKNOWN) : this.#truthSets(yes, scope, once);
    const otherwise = answer.whenFalse === NOTHING ? always(UNKNOWN) : this.#truthSets(no, scope, once);
    return test(choose(answer, then, otherwise));
  }

  #selection(node: NodeOf<'select'>, scope: Scope, once: Once): Residual {
    const [collection, body] = node.operands;
    const list = this.#residual(collection, scope, once);
    if (list.is !== 'operand' || list.operand.kind !== 'field' || readsFilterObject(body, true) || usesWholeItem(body))
      throw unusableSelection(node);
    const ofItem = this.#truthSets(body, scope, once);
    return { is: 'selection', node, hasItems: fromTest(node, { kind: 'some', field: list.operand.name, ...ofItem }) };
  }

  #operation(node: Operation, scope: Scope, once: Once): Residual {
    const residuals: Residual[] = [];
    for (const operand of node.operands) {
      const residual = this.#residual(operand, scope, once);
      if (node.kind === 'permission' && residual.is === 'constant')
        warnUnlessName(node, residuals.length, residual.value, this.#vocabulary);
      residuals.push(residual);
      if (residual.is !== 'constant' || !stopsAt(node, residuals.length - 1, residual.value)) continue;
      const isSafeCall = node.kind === 'method' && node.safe && residuals.length === 1 && isMissing(residual.value);
      return isSafeCall ? { is: 'constant', value: null } : UNKNOWN_VALUE;
    }
    // `filterObject` was read only in a branch that is not taken for this caller.
    if (residuals.every((residual) => residual.is === 'constant')) {
      const operands = residuals.map(({ value }): Checked => ({ kind: 'bound', value, operands: [], span: node.span }));
      const value = once(node, () => compile({ ...node, operands } as Checked, this.#vocabulary).run(scope));
      return { is: 'constant', value };
    }
    const both = residuals as [Residual, Residual];
    const [first, second] = both;
    const isStrict = this.#vocabulary.readField === readPresentField;
    switch (node.kind) {
      case 'member':
        return field(node, first, node.name, node.safe, isStrict);
      case 'index':
        if (second.is === 'constant') return field(node, first, second.value, false, isStrict);
        throw cannotTranslate(node);
      case 'list':
        return { is: 'list', items: residuals };
      case 'compare':
        return test(compare(node, node.operator, first, second));
      case 'isNull':
        return test(nullTest(node, first));
      case 'arithmetic':
        return calculate(node, node.operator, first, second);
      case 'negate':
        return calculate(node, '-', { is: 'constant', value: 0 }, first);
      case 'method':
        return test(method(node, both));
      case 'tenant':
        return test(tenant(node, both, scope.caller, this.#vocabulary));
      case 'permission':
        return test(
          once(node, () => permission(node, both, this.#vocabulary.permissionEvaluator!, scope.caller)) as TruthSets,
        );
      default:
        throw cannotTranslate(node);
    }
  }
}

/** Whether a selection's test uses `#this` for more than to read a field of it. */
function usesWholeItem(node: Checked): boolean {
  if (node.kind === 'select' || node.kind === 'project') return usesWholeItem(node.operands[0]);
  const readsField = (node.kind === 'member' || node.kind === 'index') && node.operands[0].kind === 'item';
  return node.kind === 'item' || node.operands.slice(readsField ? 1 : 0).some(usesWholeItem);
}

function cannotTranslate(node: NodeOf<keyof typeof FIXES>): Error {
  return untranslatable(node, FIXES[node.kind]);
}
