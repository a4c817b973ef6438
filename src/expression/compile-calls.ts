import { types } from 'node:util';
import type { Caller } from '../identity/authentication';
import { intern } from '../support/intern';
import { andThen } from '../support/maybe-promise';
import { suggest } from '../support/suggest';
import { comesFrom, parseRange } from './address';
import { isAnonymousRole } from './anonymous';
import { callApplication } from './application-call';
import { logic, unary, variadic, type Compiled, type Evaluate } from './combine';
import { unlessSameRow } from './compare';
import { readsFilterObject, readsOuterItem, stopsAt } from './kinds';
import { indexedContains } from './list-index';
import { findMethod, isCollection } from './members';
import { BUILT_IN_METHODS } from './methods';
import { ruleError } from './rule-error';
import { warnUnlessName } from './rule-warnings';
import { contextOf, type Scope } from './scope';
import { methodsOf } from './services';
import { fixForMissingMethod } from './spring-hints';
import { thresholdOf } from './threshold';
import { literalStrings, type NodeOf } from './tree';
import { isMissing, isUsable, toTruth, UNKNOWN, type Truth } from './unknown';
import type { Vocabulary } from './vocabulary';

const isUnusable = (value: unknown): boolean => !isUsable(value);

export function compileAuthority(node: NodeOf<'authority'>, args: Compiled[], { roles }: Vocabulary): Evaluate {
  function testFor(name: string): (scope: { caller: Caller }) => Truth {
    const authority = intern(node.what === 'role' ? roles.authorityOf(name) : name);
    if (!isAnonymousRole(authority, roles)) return ({ caller }) => caller.hasAuthority(authority);
    return ({ caller }) => caller.hasAuthority(authority) || (!caller.authenticated && UNKNOWN);
  }
  function testsFor(names: readonly string[]): Evaluate {
    const tests = names.map((name) => ({ run: testFor(name), isAsync: false }));
    return tests.length === 1 ? tests[0]!.run : logic(thresholdOf(node, tests.length), tests);
  }

  const literals = literalStrings(node);
  if (literals) return testsFor(literals);
  return variadic(args, isUnusable, (values, scope) => {
    const names = values.flatMap((value): unknown[] =>
      Array.isArray(value) || value instanceof Set ? [...(value as Iterable<unknown>)] : [value],
    );
    // "All of an empty list" would be true for everyone.
    if (!names.every((name) => typeof name === 'string') || (node.all && names.length === 0)) return UNKNOWN;
    return testsFor(names)(scope);
  });
}

export function compileAddress(node: NodeOf<'address'>, args: Compiled[]): Evaluate {
  const fixed = parseRange(literalStrings(node)?.[0]);
  return unary(args[0]!, (range, scope) => comesFrom(scope.request, fixed ?? parseRange(range)));
}

export function compilePermission(node: NodeOf<'permission'>, args: Compiled[], vocabulary: Vocabulary): Evaluate {
  const evaluator = vocabulary.permissionEvaluator!;
  function ask([subject, ...names]: unknown[], scope: Scope): unknown {
    if (!names.every((name) => typeof name === 'string')) return UNKNOWN;
    const about = names.length === 1 ? { target: subject } : { id: subject, type: names[0]! };
    const query = { authentication: scope.caller, permission: names.at(-1)!, ...about };
    const answer = callApplication(node, scope, () => evaluator(query));
    return andThen(answer, toTruth);
  }
  function stops(value: unknown, index: number): boolean {
    warnUnlessName(node, index, value, vocabulary);
    return stopsAt(node, index, value);
  }
  return variadic(args, stops, ask);
}

export function compileFunction(node: NodeOf<'function' | 'predicate'>, args: Compiled[]): Evaluate {
  const { fn } = node;
  return variadic(
    args,
    (value, index) => stopsAt(node, index, value),
    (values, scope) => callApplication(node, scope, () => fn(contextOf(scope), ...values)),
  );
}

export function compileMethod(node: NodeOf<'method'>, [receiver, ...args]: Compiled[]): Evaluate {
  const { name, safe, span } = node;
  const builtIn = BUILT_IN_METHODS.get(name);
  const valuesOf = variadic(
    args,
    (value, index) => stopsAt(node, index + 1, value),
    (values) => values,
  );

  const [list] = node.operands;
  const isContains = (builtIn === BUILT_IN_METHODS.get('contains') || name === 'containsKey') && args.length === 1;
  const lookUp = isContains && !readsFilterObject(list) && !readsOuterItem(list) ? indexedContains() : undefined;

  function invoke(subject: unknown, values: unknown[], scope: Scope): unknown {
    const mayLookUp = scope.shared !== undefined && (name !== 'containsKey' || types.isMap(subject));
    const indexed = !mayLookUp ? undefined : lookUp?.(scope.shared!, subject, values[0]);
    if (indexed !== undefined) return indexed;
    const own = findMethod(subject, name);
    if (own) {
      const result = callApplication(node, scope, () => own.apply(subject, values));
      return name === 'equals' ? andThen(result, (answer) => unlessSameRow(answer, subject, values[0])) : result;
    }
    if (builtIn?.arity === values.length) return builtIn.apply(subject, values[0]);
    if (builtIn)
      throw ruleError(
        `\`${name}\` takes ${builtIn.arity ? 'one argument' : 'no arguments'}`,
        span,
        'Correct the call.',
      );
    const known = typeof subject === 'object' && !isCollection(subject) ? methodsOf(subject!) : BUILT_IN_METHODS.keys();
    throw ruleError(
      `This value has no method \`${name}\` that a rule may call`,
      span,
      fixForMissingMethod(node, subject) ?? suggest(name, known),
    );
  }

  return unary(receiver!, (subject, scope) => {
    if (stopsAt(node, 0, subject)) return safe && isMissing(subject) ? null : UNKNOWN;
    const values = valuesOf(scope);
    if (!(values instanceof Promise)) return values === UNKNOWN ? UNKNOWN : invoke(subject, values as unknown[], scope);
    return values.then((all) => (all === UNKNOWN ? UNKNOWN : invoke(subject, all as unknown[], scope)));
  });
}
