import { USE_ROLE_AUTHORITIES } from '../identity/role-authorities';
import { printable, quote } from '../support/log';
import { kindOf } from '../support/options';
import { whyMisgrouped } from './precedence';
import { textOf } from './rule-error';
import { fixForAuthorities, fixForMissingField, fixForRequest } from './spring-hints';
import { literalStrings, nodesOf, type Checked, type NodeOf } from './tree';
import { UNKNOWN } from './unknown';
import type { Vocabulary } from './vocabulary';

/** Logs a likely mistake in a rule, once. */
export function warnOfRule({ span }: Checked, problem: string, vocabulary: Vocabulary): void {
  vocabulary.warnOnce(
    `${span.start}-${span.end} ${span.source}`,
    `In the rule ${quote(span.source.trim())}: ${printable(problem)}`,
  );
}

/** The mistakes that show in a rule's text, but that don't stop it from loading. */
export function warnOfLikelyMistakes(tree: Checked, vocabulary: Vocabulary): void {
  for (const node of nodesOf(tree)) {
    const isMember = node.kind === 'member' || node.kind === 'method';
    const fix = isMember ? fixForRequest(node) : fixForAuthorities(node);
    if (fix) warnOfRule(node, `\`${textOf(node.span)}\` is written as in Spring. ${fix}`, vocabulary);
    const problem = whyNoHeader(node) ?? whyOneName(node) ?? whyNoAuthority(node, vocabulary) ?? whyMisgrouped(node);
    if (problem) warnOfRule(node, `${problem}.`, vocabulary);
    if (node.kind !== 'permission') continue;
    node.operands.forEach((operand, index) => {
      if (operand.kind === 'literal' || operand.kind === 'bound')
        warnUnlessName(node, index, operand.value, vocabulary);
    });
  }
}

/** Why `request.headers['X-Key']` can't find a header that the client sent. */
export function whyNoHeader(node: Checked): string | undefined {
  const [headers, key] = node.operands;
  if (headers?.kind !== 'member' || headers.name !== 'headers') return undefined;
  const [request] = headers.operands;
  if (request.kind !== 'root' || request.name !== 'request') return undefined;
  const name = node.kind === 'member' ? node.name : node.kind === 'index' ? constantOf(key!) : undefined;
  return typeof name === 'string' && name !== name.toLowerCase()
    ? `Node has headers under lower-case names, so \`${textOf(node.span)}\` is unknown. Write ${quote(name.toLowerCase())}`
    : undefined;
}

function whyOneName(node: Checked): string | undefined {
  if (node.kind !== 'authority') return undefined;
  // An LDAP name has commas of its own, and `=`.
  const list = node.operands.map(constantOf).find((name) => typeof name === 'string' && /^[^=]*,[^=]*$/.test(name));
  return list === undefined ? undefined : `${quote(list as string)} is one name. For several, quote each`;
}

function whyNoAuthority(node: Checked, { roles }: Vocabulary): string | undefined {
  if (node.kind !== 'authority' || node.what === 'role') return undefined;
  const name = literalStrings(node)?.find((each) => roles.maybeAuthorities.has(each) && !roles.carried.has(each));
  return (
    name && `\`roleHierarchy\` makes ${quote(name)} a role, and no authority. ${USE_ROLE_AUTHORITIES.slice(0, -1)}`
  );
}

function constantOf(node: Checked): unknown {
  return node.kind === 'literal' || node.kind === 'bound' ? node.value : undefined;
}

/** Why `principal.claims`, or the like, gives nothing for this principal. */
export function whyNoField(node: NodeOf<'member'>, principal: unknown): string | undefined {
  if (typeof principal !== 'object' || principal === null || node.name in principal) return undefined;
  const fix = fixForMissingField(node);
  return fix && `The principal has no \`${node.name}\`. ${fix}`;
}

export function whyAbsent({ name, span }: NodeOf<'member'>): string {
  return `In ${textOf(span)}, the object has no \`${name}\`, which is unknown under \`strictFields\`: check its spelling, and that it was selected`;
}

/** Why this value of an operand of `hasPermission` makes it unknown, if it should be a name and is none. */
export function whyNoName(node: Checked, index: number, value: unknown): string | undefined {
  if (index === 0 || typeof value === 'string') return undefined;
  const [what, example] = index === node.operands.length - 1 ? ['permission', 'read'] : ['type', 'document'];
  const kind = value === UNKNOWN ? 'unknown' : kindOf(value);
  return `The ${what} \`${textOf(node.operands[index]!.span)}\` is ${kind}, so \`hasPermission\` is unknown and grants nothing. It must be one string, such as '${example}'`;
}

export function warnUnlessName(node: Checked, index: number, value: unknown, vocabulary: Vocabulary): void {
  const problem = whyNoName(node, index, value);
  if (problem) warnOfRule(node.operands[index]!, `${problem}.`, vocabulary);
}
