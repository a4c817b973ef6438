// A rule that is put together at run time may hold a user's values, even as the name of a role or a field.
import { textOf } from '../../expression/rule-error';
import { PLACEHOLDER } from '../../expression/tokens';
import { nodesOf, type Checked } from '../../expression/tree';

/** A string, a name, or a number. */
const WORD = /'(?:[^']|'')*'|"(?:[^"]|"")*"|[\p{L}_$][\p{L}\p{M}\p{N}_$]*|\d[\w.]*/gu;
const PLAIN_NAME = /^[\p{L}_]+$/u;

/** The rule's text without its strings and numbers, and without the names that may be values, unless `isKnown`. */
export function withoutValues(tree: Checked, isKnown: (name: string) => boolean): string {
  const nodes = [...nodesOf(tree)];
  const kept = new Set(
    nodes.flatMap((node) =>
      namesGivenTo(node).flatMap(([name, literal]) =>
        isKnown(name) || (node.kind === 'permission' && PLAIN_NAME.test(name)) ? textOf(literal.span) : [],
      ),
    ),
  );
  const keys = new Set(nodes.flatMap((node) => (node.kind === 'member' && !isField(node) ? node.name : [])));
  const isValue = (word: string): boolean =>
    /^['"\d]/.test(word) ? !kept.has(word) : keys.has(word) && !isKnown(word);
  return tree.span.source.trim().replace(WORD, (word) => (isValue(word) ? PLACEHOLDER : word));
}

/** The roles, permissions and fields that a rule names. */
export function namesIn(tree: Checked): string[] {
  return [...nodesOf(tree)].flatMap((node) =>
    node.kind === 'member' ? node.name : namesGivenTo(node).map(([name]) => name),
  );
}

function namesGivenTo(node: Checked): [name: string, literal: Checked][] {
  const isRole = node.kind === 'authority' && node.what === 'role';
  const namesLast = node.kind === 'permission' || node.kind === 'tenant';
  const operands: Checked[] = isRole ? node.operands : namesLast ? node.operands.slice(1) : [];
  return operands.flatMap((each): [string, Checked][] =>
    each.kind === 'literal' && typeof each.value === 'string' ? [[each.value, each]] : [],
  );
}

/** Further down, a name may be a key: `principal.orgs.acme`. But a row's paths are columns and relations. */
function isField({ name, operands: [owner] }: Checked & { kind: 'member' }): boolean {
  if (!PLAIN_NAME.test(name)) return false;
  return owner.operands.length === 0 || name === 'id' || name === 'name' || startsAtRow(owner);
}

function startsAtRow(node: Checked): boolean {
  return node.kind === 'member' ? startsAtRow(node.operands[0]) : node.kind === 'root' && node.name === 'filterObject';
}
