import { PLACEHOLDER } from '../expression/tokens';
import { nodesOf, type Checked } from '../expression/tree';
import type { Rule } from './rule';

/** A rule where it stands. */
export interface AppliedRule {
  /** How it is applied: `preAuthorize`. */
  readonly label: string;
  readonly rule: Rule;
  /** Where each parameter that it names is among the arguments: `args[0].id`. */
  readonly positions?: ReadonlyMap<string, string>;
  readonly denyAs?: 404;
}

/** What these rules mean and their text doesn't show, as lines of the audit's record. */
export function termsOf(rules: readonly AppliedRule[]): string[] {
  const positions = new Map<string, Set<string>>();
  for (const [name, position] of rules.flatMap((each) => [...(each.positions ?? [])]))
    positions.set(name, (positions.get(name) ?? new Set<string>()).add(position));
  const names = rules.flatMap(({ rule }) => boundNamesIn(rule.tree));
  const hiding = new Set(rules.flatMap(({ label, denyAs }) => (denyAs ? label : [])));
  return [
    ...Array.from(positions, ([name, all]) => `where #${name}: ${[...all].join(', then ')}`).sort(),
    ...(names.length > 0 ? [`where ${PLACEHOLDER}: ${names.join(', ')}`] : []),
    ...(hiding.size > 0 ? [`where denyAs: 404 for ${[...hiding].join(' and ')}`] : []),
  ];
}

/** The roles, authorities and permissions that an `expr` template binds. Any other value may be a secret. */
function boundNamesIn(tree: Checked): string[] {
  return [...nodesOf(tree)]
    .flatMap((node): Checked[] => {
      if (node.kind === 'permission' || node.kind === 'tenant') return node.operands.slice(1);
      return node.kind === 'authority' ? node.operands : [];
    })
    .flatMap((operand) => [...nodesOf(operand)])
    .flatMap((node) => (node.kind === 'bound' ? [node.value].flat() : []))
    .flatMap((value) => (typeof value === 'string' || typeof value === 'number' ? JSON.stringify(value) : []));
}
