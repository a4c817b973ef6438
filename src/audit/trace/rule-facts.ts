import { canRead } from '../../expression/kinds';
import { contains, nodesOf, type Checked } from '../../expression/tree';
import type { RuleSite } from '../../expression/vocabulary';

const LOGIC: readonly Checked['kind'][] = ['and', 'or', 'majority', 'not'];

/** The parts of all `or`s in a rule, from left to right. */
export function alternativesOf(tree: Checked): Checked[] {
  const parts = [...nodesOf(tree)].flatMap((node) => (node.kind === 'or' ? node.operands : []));
  return [...nodesOf(tree)].filter((node) => node.kind !== 'or' && parts.includes(node));
}

/** Whether one test in the rule reads both who is calling and something that the call is about. */
export function relatesCallerToData(node: Checked, site: RuleSite): boolean {
  if (LOGIC.includes(node.kind)) return node.operands.some((operand) => relatesCallerToData(operand, site));
  // The app's own code is handed both. But where a URL rule captures nothing, it is there for all paths alike.
  const seesData = site.variables?.length !== 0;
  const isCaller = (part: Checked): boolean =>
    part.kind === 'authority'
      ? part.operands.some((operand) => contains(operand, isData))
      : part.kind === 'service' ||
        (part.kind !== 'authenticated' &&
          part.kind !== 'recent' &&
          (canRead(part, 'authentication') || canRead(part, 'principal')));
  const isData = (part: Checked): boolean => {
    if (part.kind === 'root') return part.name !== 'authentication' && part.name !== 'principal';
    if (part.kind === 'function' || part.kind === 'predicate') return seesData;
    return part.kind === 'variable' || part.kind === 'parameter' || part.kind === 'bound';
  };
  return contains(node, isCaller) && contains(node, isData);
}
