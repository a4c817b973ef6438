import { ConfigurationError } from '../errors';
import type { Chain } from './chain';
import { nameOf } from './chain-rule';
import { LOOSE, modeOf, readAs, type Mode } from './paths/reading';
import { areApart } from './patterns/covers';
import { PatternTable } from './patterns/table';
import type { Segment } from './patterns/segment';

function modesOf({ options }: Chain): Mode[] {
  const folds = options.caseSensitive ? (['ascii', 'exact'] as const) : (['ascii'] as const);
  const strictness = options.strict ? [false, true] : [false];
  return folds.flatMap((fold) => strictness.map((strict) => modeOf(fold, strict)));
}

/** Stops start-up for a scope or a rule that no request can reach. When unsure, it accepts. */
export function checkReachability(chains: PatternTable<Chain>): void {
  const scopeOf = (chain: Chain): string => `\`${chain.patterns.map(({ text }) => text).join(', ')}\``;
  chains.rows.forEach((chain, position) => {
    const shadows = chains.shadowsOf(position, [LOOSE]);
    if (shadows) {
      throw new ConfigurationError(
        `The chain for ${scopeOf(chain)} can never be reached: ${shadows.map(scopeOf).join(' and ')} comes first\n  Put the narrower scope first.`,
      );
    }
    const scope = chains.outlinesAt(position, LOOSE);
    chain.rules.rows.forEach((rule, at) => {
      const outlines = chain.rules.outlinesAt(at, LOOSE);
      if (
        outlines.length > 0 &&
        outlines.every((outline) => scope.every(({ segments }) => areApart(segments, outline.segments)))
      ) {
        const name = rule.endpoint ? `${rule.endpoint.mechanism.name}'s ${rule.label}` : nameOf(rule);
        throw new ConfigurationError(
          `${name} lies outside its chain's scope, ${scopeOf(chain)}\n  Write the full path, with the scope's prefix.`,
        );
      }
    });
    checkRules(chain);
  });
}

function checkRules(chain: Chain): void {
  const modes = modesOf(chain);
  const { rows } = chain.rules;
  // The login URLs need no rule, but one for them does no harm.
  const table = rows.some(({ endpoint }) => endpoint)
    ? new PatternTable(rows.filter(({ endpoint }) => !endpoint))
    : chain.rules;
  const [first] = rows.filter(
    ({ endpoint, methods, patterns }) => !endpoint && !methods && patterns.some(({ text }) => text === '/**'),
  );
  table.rows.forEach((rule, position) => {
    const shadows = rule.match
      ? first && first.index! < position
        ? [first]
        : undefined
      : table.shadowsOf(position, modes);
    if (!shadows) return;
    const onlyLoosely = !rule.match && !table.shadowsOf(position, [modeOf('exact', true)]);
    throw new ConfigurationError(
      `${nameOf(rule)} can never be reached: ${shadows.map(nameOf).join(' and ')} comes first and matches all that it does\n` +
        '  Put the narrower rule first, or remove it.' +
        (onlyLoosely
          ? ' If your routes tell letter case or a trailing slash apart, set `caseSensitive` or `strict`.'
          : ''),
    );
  });
}

/** Whether the chain names paths, and none of them can lie under this mount prefix. */
export function leavesOut(chains: PatternTable<Chain>, prefix: string): boolean {
  const names = readAs(LOOSE, prefix).text.split('/').slice(1);
  const below: Segment[] = [...names.map((text) => ({ kind: 'literal', text }) as const), { kind: 'deep' }];
  const outlines = chains.rows
    .flatMap((chain, position) => [
      ...chains.outlinesAt(position, LOOSE),
      ...chain.rules.rows.flatMap((rule, at) => (rule.endpoint ? [] : chain.rules.outlinesAt(at, LOOSE))),
    ])
    // A catch-all fits every prefix, and is what would let everything through.
    .filter(({ segments }) => segments[0]!.kind !== 'deep');
  return outlines.length > 0 && outlines.every(({ segments }) => areApart(segments, below));
}
