import type { Evaluate } from '../../expression/combine';
import { compile, truesNeeded } from '../../expression/compile';
import type { Scope } from '../../expression/scope';
import type { Checked, NodeOf } from '../../expression/tree';
import { isMissing, isUsable, UNKNOWN } from '../../expression/unknown';
import type { Vocabulary } from '../../expression/vocabulary';
import { blindfold } from './blindfold';
import { method } from './methods';
import { calculate, compare, field, nullTest } from './operators';
import { always, choose, EVERYTHING, NOTHING, opposite, tally, type Outcome } from './outcome';
import { test, toOutcome, UNKNOWN_PART, untranslatable, type Part } from './part';
import { permission } from './permission';
import type { Condition } from './tree';

/** Work that yields the promises it waits for. With `async`, a promise for each node cost as much as the query. */
type Steps<Result> = Generator<Promise<unknown>, Result, unknown>;

const FIXES: Partial<Record<Checked['kind'], string>> = {
  root: '`#root` holds `filterObject`. Pass only what is needed, such as `principal`.',
  matches: 'Databases read patterns differently. Use `startsWith`, `endsWith` or `contains`.',
  default: 'Test for the missing value by name: `filterObject.limit == null or …`.',
  holds: 'Write `authentication.authorities.contains(filterObject.…)`.',
  function: 'The function would have to see each object. Let it return a list: `teamIds().contains(…)`.',
};

/** Turns one rule into conditions. Whatever doesn't depend on the object is left to the evaluator. */
export class Translator {
  readonly #tree: Checked;
  readonly #vocabulary: Vocabulary;
  /** The largest subtrees that don't depend on the object. */
  readonly #settled = new Map<Checked, Evaluate>();

  constructor(tree: Checked, vocabulary: Vocabulary) {
    this.#tree = blindfold(tree);
    this.#vocabulary = vocabulary;
    const visit = (node: Checked): void => {
      if (readsObject(node)) node.operands.forEach(visit);
      else this.#settled.set(node, compile(node, vocabulary).run);
    };
    visit(this.#tree);
  }

  async translate(scope: Scope): Promise<Condition> {
    const steps = this.#outcome(this.#tree, scope);
    let step = steps.next();
    while (!step.done) step = steps.next(await step.value);
    return step.value.yes;
  }

  *#outcome(node: Checked, scope: Scope): Steps<Outcome> {
    return toOutcome(node, yield* this.#part(node, scope));
  }

  *#part(node: Checked, scope: Scope): Steps<Part> {
    const evaluate = this.#settled.get(node);
    if (evaluate) return yield* settled(evaluate(scope));
    switch (node.kind) {
      case 'root':
        if (node.name === 'filterObject') return { is: 'object' };
        throw refusal(node);
      case 'not':
        return test(opposite(yield* this.#outcome(node.operands[0], scope)));
      case 'and':
      case 'or':
      case 'majority':
        return test(yield* this.#logic(node, scope));
      case 'conditional':
        return yield* this.#conditional(node, scope);
      case 'default': {
        const first = yield* this.#part(node.operands[0], scope);
        if (first.is !== 'settled') throw refusal(node);
        return isMissing(first.value) || first.value === '' ? yield* this.#part(node.operands[1], scope) : first;
      }
      case 'select':
      case 'project':
        throw refusal(node);
      default:
        return yield* this.#operation(node, scope);
    }
  }

  /** Stops where the evaluator would stop for every object. */
  *#logic(node: Checked, scope: Scope): Steps<Outcome> {
    const outcomes: Outcome[] = [];
    let soFar = always(UNKNOWN);
    for (const operand of node.operands) {
      outcomes.push(yield* this.#outcome(operand, scope));
      soFar = tally(truesNeeded(node), node.operands.length, outcomes);
      if (soFar.yes === EVERYTHING || soFar.no === EVERYTHING) break;
    }
    return soFar;
  }

  *#conditional({ operands: [question, yes, no] }: NodeOf<'conditional'>, scope: Scope): Steps<Part> {
    const answer = yield* this.#outcome(question, scope);
    if (answer.yes === EVERYTHING) return yield* this.#part(yes, scope);
    if (answer.no === EVERYTHING) return yield* this.#part(no, scope);
    const then = answer.yes === NOTHING ? always(UNKNOWN) : yield* this.#outcome(yes, scope);
    const otherwise = answer.no === NOTHING ? always(UNKNOWN) : yield* this.#outcome(no, scope);
    return test(choose(answer, then, otherwise));
  }

  *#operation(node: Checked, scope: Scope): Steps<Part> {
    const parts: Part[] = [];
    for (const operand of node.operands) {
      const part = yield* this.#part(operand, scope);
      parts.push(part);
      if (part.is !== 'settled' || !endsAt(node, part.value)) continue;
      const isSafeCall = node.kind === 'method' && node.safe && parts.length === 1 && isMissing(part.value);
      return isSafeCall ? { is: 'settled', value: null } : UNKNOWN_PART;
    }
    // The object was only in a branch that this caller doesn't take.
    if (parts.every((part) => part.is === 'settled')) {
      const operands = parts.map(({ value }): Checked => ({ kind: 'bound', value, operands: [], span: node.span }));
      return yield* settled(compile({ ...node, operands } as Checked, this.#vocabulary).run(scope));
    }
    const both = parts as [Part, Part];
    const [first, second] = both;
    switch (node.kind) {
      case 'member':
        return field(node, first, node.name, node.safe);
      case 'index':
        if (second.is === 'settled') return field(node, first, second.value, false);
        throw refusal(node);
      case 'list':
        return { is: 'list', items: parts };
      case 'compare':
        return test(compare(node, node.operator, first, second));
      case 'isNull':
        return test(nullTest(node, first));
      case 'arithmetic':
        return calculate(node, node.operator, first, second);
      case 'negate':
        return calculate(node, '-', { is: 'settled', value: 0 }, first);
      case 'method':
        return test(method(node, both));
      case 'permission':
        return test((yield permission(node, both, this.#vocabulary.permissionEvaluator!, scope.caller)) as Outcome);
      default:
        throw refusal(node);
    }
  }
}

function* settled(value: unknown): Steps<Part> {
  return { is: 'settled', value: value instanceof Promise ? yield value : value };
}

function readsObject(node: Checked): boolean {
  if (node.kind === 'root') return node.name === 'filterObject' || node.name === 'context';
  // Checking has made `#root.filterObject` a root, so a member of `#root` is one of the others.
  if (node.kind === 'member' && node.operands[0].kind === 'root') return node.operands[0].name === 'filterObject';
  return node.operands.some(readsObject);
}

/** Whether the evaluator gives up on a node at an operand with this value, and skips the rest. */
function endsAt({ kind }: Checked, value: unknown): boolean {
  if (kind === 'list') return value === UNKNOWN;
  return (kind === 'method' || kind === 'function' || kind === 'permission') && !isUsable(value);
}

function refusal(node: Checked): Error {
  return untranslatable(node, FIXES[node.kind] ?? 'Compare fields of `filterObject`, or filter after the query.');
}
