import { types } from 'node:util';
import { isCollection } from '../../expression/members';
import { atLeast } from '../../expression/threshold';
import type { Checked, NodeOf } from '../../expression/tree';
import { toRuleValue, isUsable, UNKNOWN } from '../../expression/unknown';
import { compare } from './operators';
import { always, combine, fromTest, NOTHING, opposite, type TruthSets } from './truth-sets';
import { toOperand, toValue, untranslatable, unusableSelection, type Residual } from './residual';
import type { ConditionValue } from './tree';
import { isLongFraction, isObjectId } from './values';

const CONTAINS = new Set(['contains', 'includes', 'has']);

/** A method whose subject or argument depends on the object. */
export function method(node: NodeOf<'method'>, [subject, ...args]: [Residual, ...Residual[]]): TruthSets {
  const name = CONTAINS.has(node.name) ? 'contains' : node.name;
  const value = subject.is === 'constant' ? subject.value : undefined;
  const isOwnObject = typeof value === 'object' && !isCollection(value) && !(name === 'equals' && isObjectId(value));
  if (subject.is === 'object' || isOwnObject || typeof value === 'function') {
    throw untranslatable(
      node,
      'Your own code would have to see each object. Ask it for a list: `@teams.ids().contains(…)`.',
    );
  }
  if (name === 'isEmpty' && args.length === 0) return isEmpty(node, subject);
  if (subject.is === 'selection') throw unusableSelection(subject.node);
  if (args.length === 1) {
    const argument = args[0]!;
    if (name === 'equals') return compare(node, '==', subject, argument);
    if (name === 'contains' && subject.is === 'list') return amongFields(node, subject.items, argument);
    if (types.isMap(value) && (name === 'contains' || name === 'containsKey'))
      return among(node, value.keys(), argument);
    if (name === 'contains' && isCollection(value)) return among(node, value, argument);
    const list = subject.is === 'operand' && subject.operand.kind === 'field' ? subject.operand.name : undefined;
    if (name === 'contains' && list !== undefined && argument.is === 'constant' && typeof argument.value !== 'string')
      return hasItem(node, list, argument.value);
    if (name === 'contains' || name === 'startsWith' || name === 'endsWith') {
      if ([subject, argument].some((side) => side.is === 'constant' && typeof side.value !== 'string')) {
        return always(UNKNOWN);
      }
      return fromTest(node, { kind: name, text: toOperand(node, subject)!, part: toOperand(node, argument)! });
    }
  }
  throw untranslatable(
    node,
    'Fields work with `contains(x)`, `startsWith(x)`, `endsWith(x)`, `equals(x)` and `isEmpty()`.',
  );
}

function isEmpty(node: Checked, subject: Residual): TruthSets {
  if (subject.is === 'selection') return opposite(subject.hasItems);
  const left = toOperand(node, subject)!;
  return fromTest(node, { kind: 'compare', operator: '==', left, right: { kind: 'value', value: '' }, isEmpty: true });
}

function hasItem(node: Checked, field: string, wanted: unknown): TruthSets {
  const value = toItem(node, wanted);
  return value === undefined ? always(UNKNOWN) : fromTest(node, { kind: 'hasItem', field, value });
}

function toItem(node: Checked, item: unknown): ConditionValue | undefined {
  if (!isLongFraction(item)) return toValue(node, item);
  throw untranslatable(node, 'A decimal in a list may have 15 digits at most. Compare a longer one with `==`.');
}

export function among(node: Checked, items: Iterable<unknown>, wanted: Residual): TruthSets {
  const all = Array.from(items, (item) => toItem(node, toRuleValue(item)));
  const values = all.filter((value) => value !== undefined);
  const { whenTrue, whenFalse } = fromTest(node, { kind: 'in', operand: toOperand(node, wanted)!, values });
  // With a missing item in the list, the test can be true or unknown, but never false.
  return {
    whenTrue: values.length > 0 ? whenTrue : NOTHING,
    whenFalse: values.length === all.length ? whenFalse : NOTHING,
  };
}

/** `{filterObject.authorId, filterObject.editorId}.contains(principal.id)` */
function amongFields(node: Checked, items: readonly Residual[], wanted: Residual): TruthSets {
  if (!items.every((item) => item.is === 'constant' || (item.is === 'operand' && item.total))) {
    throw untranslatable(
      node,
      'A list can hold only values and fields: compare the rest with `==`. Write `?.` in a path only if its parent may be missing.',
    );
  }
  if (wanted.is === 'constant' && !isUsable(wanted.value)) return always(UNKNOWN);
  const operandSets = items.map((item) => compare(node, '==', item, wanted));
  return combine(atLeast(1, items.length), operandSets);
}
