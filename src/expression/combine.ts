import { andThen, findFirst } from '../support/maybe-promise';
import type { Scope } from './scope';
import { resultOf, type Threshold } from './threshold';
import { UNKNOWN } from './unknown';

/** Gives a value, `UNKNOWN`, or a promise of either. */
export type Evaluate = (scope: Scope) => unknown;

/** A compiled node. Unless it `isAsync`, its parent's closure doesn't look for a promise. */
export interface Compiled {
  readonly run: Evaluate;
  readonly isAsync: boolean;
}

export function unary({ run, isAsync }: Compiled, apply: (value: unknown, scope: Scope) => unknown): Evaluate {
  return isAsync ? (scope) => andThen(run(scope), (value) => apply(value, scope)) : (scope) => apply(run(scope), scope);
}

export function binary(
  left: Compiled,
  right: Compiled,
  apply: (a: unknown, b: unknown, scope: Scope) => unknown,
): Evaluate {
  const [a, b] = [left.run, right.run];
  if (!left.isAsync && !right.isAsync) return (scope) => apply(a(scope), b(scope), scope);
  return (scope) => andThen(a(scope), (x) => andThen(b(scope), (y) => apply(x, y, scope)));
}

/** Evaluates the inputs in order. Gives the list of values, or `UNKNOWN` at the first value that `stops` it. */
export function gather<Input>(
  inputs: readonly Input[],
  evaluate: (input: Input) => unknown,
  stops: (value: unknown, index: number) => boolean,
): unknown {
  const values: unknown[] = [];
  const stopped = findFirst(inputs, (input) =>
    andThen(evaluate(input), (value) => (stops(value, values.length) ? UNKNOWN : void values.push(value))),
  );
  return andThen(stopped, (unknown) => unknown ?? values);
}

/** Calls `apply` with the values of all operands, unless one `stops` it. */
export function variadic(
  operands: readonly Compiled[],
  stops: (value: unknown, index: number) => boolean,
  apply: (values: unknown[], scope: Scope) => unknown,
): Evaluate {
  if (!operands.some(({ isAsync }) => isAsync)) {
    return (scope) => {
      const values = new Array<unknown>(operands.length);
      for (let index = 0; index < operands.length; index++) {
        if (stops((values[index] = operands[index]!.run(scope)), index)) return UNKNOWN;
      }
      return apply(values, scope);
    };
  }
  return (scope) =>
    andThen(
      gather(operands, ({ run }) => run(scope), stops),
      (values) => (values === UNKNOWN ? UNKNOWN : apply(values as unknown[], scope)),
    );
}

/** Evaluates the operands in order, until the result is known. */
export function logic(threshold: Threshold, operands: readonly Compiled[]): Evaluate {
  if (operands.length === 2 && !operands.some(({ isAsync }) => isAsync))
    return pair(threshold.trues === 1, operands[0]!.run, operands[1]!.run);

  function count(scope: Scope, from: number, trues: number, falses: number): unknown {
    for (let index = from; index < operands.length && resultOf(threshold, trues, falses) === UNKNOWN; index++) {
      const { run, isAsync } = operands[index]!;
      const value = run(scope);
      if (value === true) trues++;
      else if (value === false) falses++;
      else if (isAsync && value instanceof Promise) return resume(value, scope, index + 1, trues, falses);
    }
    return resultOf(threshold, trues, falses);
  }

  function resume(pending: Promise<unknown>, scope: Scope, from: number, trues: number, falses: number): unknown {
    return pending.then((value) =>
      count(scope, from, trues + Number(value === true), falses + Number(value === false)),
    );
  }

  return (scope) => count(scope, 0, 0, 0);
}

/** A shortcut for `a or b`, where `true` is decisive, and `a and b`, where `false` is. */
function pair(decisive: boolean, a: Evaluate, b: Evaluate): Evaluate {
  return (scope) => {
    const x = a(scope);
    if (x === decisive) return decisive;
    const y = b(scope);
    return y === decisive || (y === !decisive && x === y) ? y : UNKNOWN;
  };
}
