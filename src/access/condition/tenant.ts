import { warnWithoutMemberships } from '../../expression/compile-caller';
import { isPlainDecimal } from '../../expression/numbers';
import { atLeast } from '../../expression/threshold';
import type { NodeOf } from '../../expression/tree';
import { UNKNOWN } from '../../expression/unknown';
import type { Vocabulary } from '../../expression/vocabulary';
import { Caller } from '../../identity/authentication';
import { among } from './methods';
import { untranslatable, type Residual } from './residual';
import { always, combine, fromTest, type TruthSets } from './truth-sets';

/** `hasRoleIn(filterObject.orgId, 'owner')`: the field is among the tenants in which the caller has that role. */
export function tenant(
  node: NodeOf<'tenant'>,
  [field, name]: [Residual, Residual],
  caller: Caller,
  vocabulary: Vocabulary,
): TruthSets {
  if (name.is !== 'constant' || field.is !== 'operand' || field.operand.kind !== 'field')
    throw untranslatable(
      node,
      "Take the tenant from a field, and name the rest: hasRoleIn(filterObject.orgId, 'owner').",
    );
  if (typeof name.value !== 'string') return always(UNKNOWN);
  warnWithoutMemberships(node, caller, vocabulary);
  const authority = node.what === 'role' ? vocabulary.roles.authorityOf(name.value) : name.value;
  const ids = Caller.factsOf(caller).memberships?.tenants() ?? [];
  const held = ids.filter((id) => caller.hasAuthorityIn(id, authority));

  // To `==` the number 7 equals '7.0', which is another tenant. Only text starts with anything.
  const padded = held.filter(isPaddedNumber).map((id) => {
    const isText = fromTest(node, { kind: 'startsWith', text: field.operand, part: { kind: 'value', value: id } });
    return combine(atLeast(2, 2), [among(node, [id], field), isText]);
  });
  const plain = among(
    node,
    held.filter((id) => !isPaddedNumber(id)),
    field,
  );
  return combine(atLeast(1, padded.length + 1), [plain, ...padded]);
}

function isPaddedNumber(id: string): boolean {
  return isPlainDecimal(id) && /\.\d*0$|^-0$/.test(id);
}
