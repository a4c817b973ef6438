import type { Checked, RootName } from './tree';
import { isUsable, UNKNOWN } from './unknown';

/** What the evaluator, explanations, verdicts and conditions must agree on about a kind of node. */
interface Traits {
  /**
   * `operator`: unknown if an operand is unknown or missing.
   * `call`: the same, and the later operands are not evaluated.
   * `list`: unknown at its first unknown item. A missing item stays in the list.
   */
  readonly propagatesUnknown?: 'operator' | 'call' | 'list';
  /** It runs the application's code, so it may be async. */
  readonly callsApplication?: true;
  /** What it reads besides its operands. `context` is everything. */
  readonly reads?: RootName;
  /** Its value can't be known from its operands and the caller's roles. */
  readonly isExternal?: true;
  readonly isNeverBoolean?: true;
  /** What an explanation shows of it, where that is not its value. */
  readonly shows?: 'operands' | 'nothing';
}

/** A new kind doesn't compile until it has a row here, and a case in `compile.ts` and in `translate.ts`. */
export const KINDS: Readonly<Record<Checked['kind'], Traits>> = {
  literal: { shows: 'nothing' },
  bound: { isExternal: true, shows: 'nothing' },
  root: {},
  item: {},
  variable: { isExternal: true },
  parameter: { isExternal: true },
  service: { isExternal: true, isNeverBoolean: true, shows: 'nothing' },
  list: { propagatesUnknown: 'list', isNeverBoolean: true, shows: 'operands' },
  select: { isNeverBoolean: true },
  project: { isNeverBoolean: true },
  member: { propagatesUnknown: 'operator' },
  index: { propagatesUnknown: 'operator' },
  and: {},
  or: {},
  majority: {},
  not: {},
  conditional: { shows: 'operands' },
  default: { shows: 'operands' },
  isNull: {},
  compare: { propagatesUnknown: 'operator' },
  matches: {},
  arithmetic: { propagatesUnknown: 'operator', isNeverBoolean: true, shows: 'operands' },
  negate: { propagatesUnknown: 'operator', isNeverBoolean: true, shows: 'operands' },
  join: { propagatesUnknown: 'operator', isNeverBoolean: true, shows: 'operands' },
  authenticated: { reads: 'authentication' },
  authority: { reads: 'authentication' },
  tenant: { propagatesUnknown: 'operator', reads: 'authentication', isExternal: true },
  recent: { propagatesUnknown: 'operator', reads: 'authentication', isExternal: true },
  address: { reads: 'request', isExternal: true },
  method: { propagatesUnknown: 'call', callsApplication: true },
  permission: { propagatesUnknown: 'call', callsApplication: true, reads: 'authentication', isExternal: true },
  function: { propagatesUnknown: 'call', callsApplication: true, reads: 'context', isExternal: true },
  predicate: { callsApplication: true, reads: 'context', isExternal: true },
};

/** Whether this value of an operand makes a call or a list unknown at once. */
export function stopsAt({ kind, operands }: Checked, index: number, value: unknown): boolean {
  const { propagatesUnknown } = KINDS[kind];
  if (propagatesUnknown !== 'call') return propagatesUnknown === 'list' && value === UNKNOWN;
  // Some ORMs read `undefined` as "no filter", so it is never passed, nor inside a list that the rule writes.
  const isArgument = kind !== 'method' || index > 0;
  const isWrittenList = operands[index]!.kind === 'list' || operands[index]!.kind === 'project';
  return !isUsable(value) || (isArgument && isWrittenList && !(value as unknown[]).every(isUsable));
}

/** Whether the node itself, its operands aside, can read this name. */
export function canRead(node: Checked, name: RootName): boolean {
  const reads = node.kind === 'root' ? node.name : KINDS[node.kind].reads;
  return reads === name || reads === 'context';
}

/** Whether a node's value can depend on `filterObject`. Application code counts unless the item is hidden from it. */
export function readsFilterObject(node: Checked, isHiddenFromCode = false): boolean {
  // The checker has turned `#root.filterObject` into a root, so any member of `#root` that is left is another.
  if (node.kind === 'member' && node.operands[0].kind === 'root') return node.operands[0].name === 'filterObject';
  if (canRead(node, 'filterObject') && !(isHiddenFromCode && KINDS[node.kind].callsApplication)) return true;
  return node.operands.some((operand) => readsFilterObject(operand, isHiddenFromCode));
}

/** Whether a node reads the `#this` of a selection or projection around it. */
export function readsOuterItem(node: Checked): boolean {
  if (node.kind === 'select' || node.kind === 'project') return readsOuterItem(node.operands[0]);
  return node.kind === 'item' || node.operands.some(readsOuterItem);
}
