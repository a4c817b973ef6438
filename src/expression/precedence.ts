import { textOf } from './rule-error';
import type { Checked } from './tree';

const TAKES_A_VALUE: ReadonlySet<Checked['kind']> = new Set(['compare', 'isNull', 'matches', 'arithmetic', 'join']);

/** Why a part is likely grouped in another way than its author thought. Parentheses say that it is meant. */
export function whyMisgrouped(node: Checked): string | undefined {
  return whyEarlyNot(node) ?? whyLateDefault(node);
}

/** In SQL and Python, `not a == b` negates the comparison. Here, as in SpEL and JavaScript, it negates `a`. */
function whyEarlyNot(node: Checked): string | undefined {
  if (!['compare', 'isNull', 'matches', 'default'].includes(node.kind)) return undefined;
  // Against `true` or `false`, both groupings say the same.
  if (node.kind === 'compare' && node.operands.some(isBoolean)) return undefined;
  let first = node.operands[0]!;
  while (TAKES_A_VALUE.has(first.kind)) first = first.operands[0]!;
  if (first.kind !== 'not' || first.span.start !== node.span.start) return undefined;
  const rest = textOf(node.span).replace(/^(?:not|!)\s*/i, '');
  return `\`not\` applies only to \`${textOf(first.operands[0].span)}\`. To negate all of it, write \`not (${rest})\``;
}

/** `#limit ?: 0 > 5` is `#limit ?: (0 > 5)`. */
function whyLateDefault(node: Checked): string | undefined {
  if (node.kind !== 'default') return undefined;
  const [value, fallback] = node.operands;
  const [start] = fallback.operands;
  if (fallback.kind !== 'compare' || start!.kind !== 'literal' || fallback.span.end !== node.span.end) return undefined;
  const rest = fallback.span.source.slice(start!.span.end, fallback.span.end);
  return `\`?:\` takes all of \`${textOf(fallback.span)}\` as the default. To compare the value too, write \`(${textOf(value.span)} ?: ${textOf(start!.span)})${rest}\``;
}

function isBoolean(node: Checked): boolean {
  return node.kind === 'literal' && typeof node.value === 'boolean';
}
