import { andThen, firstAnswer } from '../support/eventually';
import { Operand, type Code, type Evaluate } from './operand';
import type { Scope } from './scope';
import { isUsable, UNKNOWN, type Truth } from './unknown';

export type { Code, Evaluate };

export function plain(run: Evaluate): Code {
  return { run, waits: false };
}

export function unary({ run, waits }: Code, apply: (value: unknown) => unknown): Code {
  return { run: waits ? (scope) => andThen(run(scope), apply) : (scope) => apply(run(scope)), waits };
}

export function binary(left: Code, right: Code, apply: (a: unknown, b: unknown) => unknown): Code {
  const [a, b] = [left.run, right.run];
  if (!left.waits && !right.waits) return plain((scope) => apply(a(scope), b(scope)));
  return { run: (scope) => andThen(a(scope), (x) => andThen(b(scope), (y) => apply(x, y))), waits: true };
}

/** Goes on from one value with the scope at hand. `waits` says whether `next` can wait. */
export function chain(first: Code, waits: boolean, next: (value: unknown, scope: Scope) => unknown): Code {
  const { run } = first;
  if (!first.waits) return { run: (scope) => next(run(scope), scope), waits };
  return { run: (scope) => andThen(run(scope), (value) => next(value, scope)), waits: true };
}

/** The values for all inputs, in order, or `UNKNOWN` as soon as one is not acceptable. */
export function gather<Input>(
  inputs: readonly Input[],
  evaluate: (input: Input) => unknown,
  acceptable: (value: unknown) => boolean,
): unknown {
  const values: unknown[] = [];
  const refusal = firstAnswer(inputs, (input) =>
    andThen(evaluate(input), (value) => (acceptable(value) ? void values.push(value) : UNKNOWN)),
  );
  return andThen(refusal, (refused) => refused ?? values);
}

/** A call. With an unknown or missing argument it is not made: some ORMs read `undefined` as "no filter". */
export function call(args: readonly Code[], waits: boolean, apply: (values: unknown[], scope: Scope) => unknown): Code {
  const gathered: Code = { run: (scope) => gather(args, (arg) => arg.run(scope), isUsable), waits: anyWaits(args) };
  return chain(gathered, waits, (values, scope) => (values === UNKNOWN ? UNKNOWN : apply(values as unknown[], scope)));
}

export function anyWaits(codes: readonly Code[]): boolean {
  return codes.some((code) => code.waits);
}

/** True once `needed` operands are true, false once that can't happen, else unknown: `or`, `and` and a majority. */
export function atLeast(needed: number, operands: readonly Code[]): Code {
  const loaders = operands.map((operand) => new Operand(operand));
  const waits = anyWaits(operands);
  if (loaders.length === 2 && !waits) return pair(needed === 1, loaders[0]!, loaders[1]!);

  function tally(scope: Scope, from: number, truesLeft: number, falsesLeft: number): Truth | Promise<Truth> {
    for (let index = from; truesLeft > 0 && falsesLeft > 0 && index < loaders.length; index++) {
      const value = loaders[index]!.load(scope);
      if (value === true) truesLeft--;
      else if (value === false) falsesLeft--;
      else if (waits && value instanceof Promise) return resume(value, scope, index + 1, truesLeft, falsesLeft);
    }
    return truesLeft === 0 ? true : falsesLeft === 0 ? false : UNKNOWN;
  }

  function resume(
    pending: Promise<unknown>,
    scope: Scope,
    from: number,
    trues: number,
    falses: number,
  ): Promise<Truth> {
    return pending.then((value) =>
      tally(scope, from, trues - Number(value === true), falses - Number(value === false)),
    );
  }

  return { run: (scope) => tally(scope, 0, needed, loaders.length - needed + 1), waits };
}

/** `a or b`, where `true` is decisive, or `a and b`, where `false` is. */
function pair(decisive: boolean, a: Operand, b: Operand): Code {
  return plain((scope) => {
    const x = a.load(scope);
    if (x === decisive) return decisive;
    const y = b.load(scope);
    return y === decisive || (y === !decisive && x === y) ? y : UNKNOWN;
  });
}
