import { intern } from '../support/intern';
import { andThen } from '../support/maybe-promise';
import { binary, gather, logic, unary, variadic, type Compiled, type Evaluate } from './combine';
import { COMPARE, join } from './compare';
import { compileRecent, compileTenant } from './compile-caller';
import { compileAddress, compileAuthority, compileFunction, compileMethod, compilePermission } from './compile-calls';
import { KINDS, stopsAt } from './kinds';
import { collectLike, isCollection, itemsOf, readField, readIndex, readPresentField, type ReadField } from './members';
import { ARITHMETIC, negate } from './numbers';
import { warnOfRule, whyAbsent, whyNoField, whyNoHeader } from './rule-warnings';
import { contextOf } from './scope';
import { fixForMissingField } from './spring-hints';
import { thresholdOf } from './threshold';
import type { Checked, NodeOf, RootName } from './tree';
import { invert, isMissing, toRuleValue, UNKNOWN } from './unknown';
import { isUnrunQuery } from './unrun-query';
import type { Vocabulary } from './vocabulary';

/** Wraps a node's closure: an explanation records its value, and a filter keeps it for the next item. */
export type Instrument = (node: Checked, run: Evaluate, parent: Checked | undefined) => Evaluate;

const ROOTS: Readonly<Record<RootName, Evaluate>> = {
  authentication: (scope) => scope.caller,
  principal: (scope) => toRuleValue(scope.caller.principal),
  request: (scope) => scope.request,
  returnObject: (scope) => toRuleValue(scope.returnObject),
  filterObject: (scope) => toRuleValue(scope.filterObject),
  // In a static method `this` is the class, which is a function.
  self: ({ self }) => (typeof self === 'function' && !('then' in self) ? self : toRuleValue(self)),
  context: contextOf,
};

/** The one evaluator: it turns a checked tree into a closure. */
export function compile(tree: Checked, vocabulary: Vocabulary, instrument?: Instrument): Compiled {
  function visit(node: Checked, parent?: Checked): Compiled {
    const operands = node.operands.map((operand) => visit(operand, node));
    const run = compileNode(node, operands, vocabulary);
    return {
      run: instrument ? instrument(node, run, parent) : run,
      isAsync: KINDS[node.kind].callsApplication ?? ('itemMethod' in node || operands.some(({ isAsync }) => isAsync)),
    };
  }
  return visit(tree);
}

function compileNode(node: Checked, operands: Compiled[], vocabulary: Vocabulary): Evaluate {
  const [first, second, third] = operands as [Compiled, Compiled, Compiled];
  switch (node.kind) {
    case 'literal':
    case 'bound': {
      const value = toRuleValue(node.value);
      return () => value;
    }
    case 'list':
      return variadic(
        operands,
        (value, index) => stopsAt(node, index, value),
        (values) => values,
      );
    case 'root':
      return ROOTS[node.name];
    case 'item':
      return (scope) => toRuleValue(scope.item);
    case 'variable': {
      const { name } = node;
      return ({ variables }) => (Object.hasOwn(variables, name) ? toRuleValue(variables[name]) : UNKNOWN);
    }
    case 'parameter': {
      const { read } = node;
      return (scope) => toRuleValue(read(scope.args));
    }
    case 'service':
      return () => vocabulary.services.get(node);
    case 'member':
      return compileMember(node, first, vocabulary);
    case 'index': {
      const read = whyNoHeader(node) ? readPresentField : vocabulary.readField;
      return binary(first, second, (subject, key) => readIndex(subject, key, read));
    }
    case 'select':
    case 'project':
      return compileEach(node, first, second);
    case 'and':
    case 'or':
    case 'majority':
      return logic(thresholdOf(node), operands);
    case 'not':
      return unary(first, invert);
    case 'conditional':
      return unary(first, (test, scope) =>
        test === true ? second.run(scope) : test === false ? third.run(scope) : UNKNOWN,
      );
    case 'default':
      // As in SpEL, an empty string gets the default too.
      return unary(first, (value, scope) => (isMissing(value) || value === '' ? second.run(scope) : value));
    case 'isNull': {
      // A call that returns an unrun query never returns null, whether or not the row exists.
      const isCall = KINDS[node.operands[0].kind].callsApplication;
      return unary(first, (value) =>
        value === UNKNOWN || (isCall && isUnrunQuery(value)) ? UNKNOWN : isMissing(value) !== node.negated,
      );
    }
    case 'compare':
      return binary(first, second, COMPARE[node.operator]);
    case 'matches':
      return unary(first, (text) => (typeof text === 'string' ? node.pattern.test(text) : UNKNOWN));
    case 'arithmetic':
      return binary(first, second, ARITHMETIC[node.operator]);
    case 'negate':
      return unary(first, negate);
    case 'join':
      return binary(first, second, join);
    case 'authenticated':
      return (scope) => scope.caller.authenticated !== node.negated;
    case 'authority':
      return compileAuthority(node, operands, vocabulary);
    case 'tenant':
      return compileTenant(node, operands, vocabulary);
    case 'recent':
      return compileRecent(node, operands, vocabulary);
    case 'address':
      return compileAddress(node, operands);
    case 'permission':
      return compilePermission(node, operands, vocabulary);
    case 'function':
    case 'predicate':
      return compileFunction(node, operands);
    case 'method':
      return compileMethod(node, operands);
  }
}

function compileMember(node: NodeOf<'member'>, owner: Compiled, vocabulary: Vocabulary): Evaluate {
  if (whyNoHeader(node)) return unary(owner, (headers) => readPresentField(headers, node.name));
  const read = vocabulary.readField === readPresentField ? warningOfAbsence(node, vocabulary) : readField;
  const subject = fixForMissingField(node) ? warningOfMissingField(node, owner, vocabulary) : owner;
  const name = intern(node.name);
  if (node.safe) return unary(subject, (value) => (isMissing(value) ? null : readField(value, name)));
  const { run, isAsync } = subject;
  return isAsync ? unary(subject, (value) => read(value, name)) : (scope) => read(run(scope), name);
}

/** A misspelt field denies everyone, so the log says so once. */
function warningOfAbsence(node: NodeOf<'member'>, vocabulary: Vocabulary): ReadField {
  let hasWarned = fixForMissingField(node) !== undefined;
  return (subject, name) => {
    const value = readPresentField(subject, name);
    if (value !== UNKNOWN || hasWarned || readField(subject, name) !== undefined) return value;
    hasWarned = true;
    warnOfRule(node, `${whyAbsent(node)}.`, vocabulary);
    return value;
  };
}

function warningOfMissingField(node: NodeOf<'member'>, owner: Compiled, vocabulary: Vocabulary): Compiled {
  const run = unary(owner, (value) => {
    const problem = whyNoField(node, value);
    if (problem) warnOfRule(node, problem, vocabulary);
    return value;
  });
  return { ...owner, run };
}

function compileEach({ kind }: NodeOf<'select' | 'project'>, source: Compiled, body: Compiled): Evaluate {
  const stops = (value: unknown): boolean => (kind === 'select' ? typeof value !== 'boolean' : value === UNKNOWN);
  return unary(source, (collection, scope) => {
    if (!isCollection(collection)) return UNKNOWN;
    // A copy, since the application may change the list during an async call.
    const items = Array.from(itemsOf(collection));
    const shared = scope.shared ?? [];
    return andThen(
      gather(items, (item) => body.run({ ...scope, item, shared }), stops),
      (results) => {
        if (kind === 'project' || !Array.isArray(results)) return results;
        const kept = items.filter((_, index) => results[index]);
        return collectLike(collection, kept);
      },
    );
  });
}
