import type { ApplicationFunction, Checked } from '../../expression/tree';
import { isThenable } from '../../support/eventually';
import { untranslatable } from './part';

/**
 * The same tree, with predicates and custom functions that can't read `context.filterObject`. One that answers
 * without trying would answer the same for every object, so its answer can be settled.
 */
export function blindfold(node: Checked): Checked {
  const copy = { ...node, operands: node.operands.map(blindfold) } as Checked;
  return copy.kind === 'function' || copy.kind === 'predicate' ? { ...copy, fn: withoutObject(node, copy.fn) } : copy;
}

function withoutObject(node: Checked, fn: ApplicationFunction): ApplicationFunction {
  return (context, ...args) => {
    let refusal: Error | undefined;
    const blind = {
      ...(context as object),
      get filterObject(): never {
        throw (refusal ??= untranslatable(node, 'It reads `filterObject` in code. Write that test as rule text.'));
      },
    };
    // The function may have caught the refusal, and then its answer is worthless.
    const unlessRefused = (answer: unknown): unknown => {
      if (refusal) throw refusal;
      return answer;
    };
    const answer = fn(blind, ...args);
    return isThenable(answer) ? Promise.resolve(answer).then(unlessRefused) : unlessRefused(answer);
  };
}
