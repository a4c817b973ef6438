import type { Span } from './rule-error';

export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type Arithmetic = '+' | '-' | '*' | '/' | '%';
export type RootName =
  'authentication' | 'principal' | 'request' | 'returnObject' | 'filterObject' | 'self' | 'context';
export type ApplicationFunction = (...args: unknown[]) => unknown;

/** Gets a parameter's value from a call's arguments. */
export type ReadArgument = (args: readonly unknown[]) => unknown;

/** The nodes that checking leaves as they are. A node's sub-expressions are always its `operands`. */
type Common<Of extends { node: unknown }> =
  | { kind: 'literal'; value: string | number | bigint | boolean | null; operands: [] }
  // A value from the `expr` template. It is never a literal, so a missing one is no test for null.
  | { kind: 'bound'; value: unknown; operands: [] }
  | { kind: 'predicate'; fn: ApplicationFunction; operands: [] }
  | { kind: 'service'; name: string; operands: [] }
  | { kind: 'list'; operands: Of['node'][] }
  | { kind: 'and' | 'or' | 'majority'; operands: Of['node'][] }
  | { kind: 'not'; operands: [Of['node']] }
  | { kind: 'negate'; operands: [Of['node']] }
  | { kind: 'compare'; operator: Comparison; operands: [Of['node'], Of['node']] }
  | { kind: 'arithmetic'; operator: Arithmetic; operands: [Of['node'], Of['node']] }
  | { kind: 'matches'; pattern: RegExp; operands: [Of['node']] }
  | { kind: 'conditional'; operands: [test: Of['node'], yes: Of['node'], no: Of['node']] }
  | { kind: 'default'; operands: [value: Of['node'], fallback: Of['node']] }
  | { kind: 'member'; name: string; safe: boolean; operands: [Of['node']] }
  | { kind: 'method'; name: string; safe: boolean; operands: [subject: Of['node'], ...args: Of['node'][]] }
  | { kind: 'index'; operands: [subject: Of['node'], key: Of['node']] }
  | { kind: 'select'; operands: [collection: Of['node'], body: Of['node']] }
  | { kind: 'project'; operands: [collection: Of['node'], body: Of['node']] };

/** What the parser and the builders make. Its names are not resolved yet. */
export type Syntax = { span: Span; depth: number } & (
  | Common<{ node: Syntax }>
  | { kind: 'name' | 'variable'; name: string; operands: [] }
  | { kind: 'call'; name: string; operands: Syntax[] }
);

/** Syntax whose names have been resolved for one site. The evaluator, explanations, the audit and SQL read it. */
export type Checked = { span: Span } & (
  | Common<{ node: Checked }>
  | { kind: 'root'; name: RootName; operands: [] }
  // `#this`, inside a selection or a projection.
  | { kind: 'item'; operands: [] }
  | { kind: 'variable'; name: string; operands: [] }
  | { kind: 'parameter'; name: string; read: ReadArgument; operands: [] }
  | { kind: 'isNull'; negated: boolean; operands: [Checked] }
  | { kind: 'join'; operands: [Checked, Checked] }
  | { kind: 'authenticated'; negated: boolean; operands: [] }
  | { kind: 'authority'; what: 'role' | 'authority'; all: boolean; operands: Checked[] }
  // `itemMethod` is set inside a selection, where the item's own method of that name comes first.
  | { kind: 'tenant'; what: 'role' | 'authority'; itemMethod?: string; operands: [tenant: Checked, name: Checked] }
  | { kind: 'recent'; itemMethod?: string; operands: [seconds: Checked] }
  | { kind: 'address'; operands: [Checked] }
  // (target, permission) or (id, type, permission).
  | { kind: 'permission'; operands: Checked[] }
  | { kind: 'function'; name: string; fn: ApplicationFunction; operands: Checked[] }
);

export type NodeOf<Kind extends Checked['kind']> = Checked & { kind: Kind };

export function* nodesOf(node: Checked): Generator<Checked> {
  yield node;
  for (const operand of node.operands) yield* nodesOf(operand);
}

export function contains(node: Checked, test: (node: Checked) => boolean): boolean {
  return test(node) || node.operands.some((operand) => contains(operand, test));
}

/** The operands' values, if all are string literals. */
export function literalStrings({ operands }: Checked): string[] | undefined {
  const values = operands.map((operand) => (operand.kind === 'literal' ? operand.value : undefined));
  return values.every((value) => typeof value === 'string') ? values : undefined;
}
