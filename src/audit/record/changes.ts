import { isWider, type Verdict } from '../../access/verdict';
import { isOnField } from '../../method/listing';
import { compareRules, type Movement } from '../compare/compare';
import type { Meanings } from '../compare/read-rule';
import { movementOf, seenMovements, type EntryMovement } from './movement';
import { hasSameRules, pairsOf, type Pair } from './pairs';
import type { AccessRecord, Entry } from './record';

export interface Change {
  readonly text: string;
  /** Which way a rule moved, if one did. */
  readonly rule?: Movement & { readonly place: string };
}

/** Changes are listed in this order. */
const RANKS = [
  'removed guard',
  'lost from a route',
  'opened',
  'added',
  'included',
  'altered',
  'new role',
  'closed',
  'roles lost',
] as const;
type Rank = (typeof RANKS)[number];
type Ranked = Change & { readonly rank: Rank };

/** What changed, in words: first the guards that were removed, then what opened, and last what closed. */
export function changesBetween(before: AccessRecord, after: AccessRecord, meanings: Meanings): Change[] {
  const callers = [...new Set([...after.callers, ...before.callers])];
  const only = (these: AccessRecord, those: AccessRecord): string[] =>
    these.callers.filter((caller) => !those.callers.includes(caller));
  const [included, excluded] = [inclusions(after, before, 'now'), inclusions(before, after, 'no longer')];
  // Rules are compared under today's roles, which tells nothing sure if those have changed too.
  const hasSameRoles = included.length + excluded.length === 0;
  const pairs = pairsOf(before.entries, after.entries);
  const ranked = (rank: Rank, texts: string[]): Ranked[] => texts.map((text) => ({ rank, text }));

  function ofPair([old, now]: Pair): Ranked[] {
    if (!now) return [removal(old!, meanings)];
    if (!old) return [addition(now)];
    if (old.name !== now.name) return [renaming(old, now)];
    const verdicts = verdictChanges(old, now, callers);
    const opens = verdicts.some(({ rank }) => rank === 'opened');
    const doubted = (moved: EntryMovement): EntryMovement =>
      moved.direction === 'narrower' && (opens || !hasSameRoles) ? { ...moved, direction: 'changed' } : moved;
    const seen = before.traced && after.traced ? seenMovements(old, now, meanings) : [];
    const behind = seen.map((moved): Ranked => ({
      ...ruleChange(now.name, doubted(moved)),
      ...(moved.removesGuard && { rank: 'lost from a route' }),
    }));
    if (hasSameRules(old, now)) return [...verdicts, ...behind];
    const change = ruleChange(now.name, doubted(movementOf(old, now, meanings)));
    return [...(now.kind === 'route' ? routeChanges(old, now, change, verdicts, callers) : [change]), ...behind];
  }

  return [
    ...pairs.flatMap(ofPair),
    ...reorderings(before, pairs),
    ...ranked('included', included),
    ...ranked(
      'new role',
      only(after, before).map((role) => `The role ${role} is new`),
    ),
    ...ranked('roles lost', [...excluded, ...only(before, after).map((role) => `The role ${role} is gone`)]),
  ]
    .sort((a, b) => RANKS.indexOf(a.rank) - RANKS.indexOf(b.rank))
    .map(({ text, rule }) => ({ text, rule }));
}

function ruleChange(place: string, { direction, reason, removesGuard }: EntryMovement): Ranked {
  const rank = removesGuard
    ? 'removed guard'
    : ({ wider: 'opened', changed: 'altered', narrower: 'closed' } as const)[direction];
  return { rank, text: `${place}: ${direction}: ${reason}`, rule: { place, direction, reason } };
}

/** A route's verdicts say the most, so they lead. */
function routeChanges(old: Entry, now: Entry, change: Ranked, verdicts: Ranked[], callers: string[]): Ranked[] {
  const [first, ...others] = verdicts;
  // A changed rule may let anyone in while the verdict stays `depends`.
  const hidden = callers.some((caller) => [old, now].every((entry) => verdictOf(entry, caller) === 'depends'));
  if (first && !hidden)
    return [
      { ...first, rule: change.rule, rank: change.rank === 'removed guard' ? change.rank : first.rank },
      ...others,
    ];
  const hasSameTerms = old.terms.join('\n') === now.terms.join('\n');
  if (change.rule!.direction !== 'changed' || change.rank === 'removed guard' || !hasSameTerms)
    return [...verdicts, change];
  const text = `${now.name}: its rules changed from [${old.rules.join('; ')}] to [${now.rules.join('; ')}]`;
  return [...verdicts, { ...change, text }];
}

function removal({ kind, name, rules }: Entry, meanings: Meanings): Ranked {
  if (kind === 'route') return { rank: 'closed', text: `${name}: removed` };
  if (kind === 'message') {
    const reason = 'the rule was removed, so a later one decides, or its server is no longer protected';
    return ruleChange(name, { direction: 'changed', reason, removesGuard: true });
  }
  const texts = rules.flatMap((line) =>
    line.startsWith('withRoles') || isOnField(line) ? [] : line.slice(line.indexOf(': ') + 2),
  );
  const moved = compareRules(texts, [], meanings);
  const { direction, reason }: Movement =
    moved.direction !== 'wider' && rules.some(isOnField) ? { direction: 'wider', reason: 'every field passes' } : moved;
  const words = direction === 'wider' ? `its guard was removed, so ${reason}` : 'its guard was removed';
  return ruleChange(name, { direction, reason: words, removesGuard: true });
}

function renaming(old: Entry, now: Entry): Ranked {
  const reason = `its rules are now listed for ${now.name}. If that is another function, this one lost its guard`;
  return ruleChange(old.name, { direction: 'changed', reason, removesGuard: true });
}

function addition(entry: Entry): Ranked {
  const [sure, maybe] = [holding(entry, 'yes'), holding(entry, 'depends')];
  const who = [sure && `open to ${sure}`, maybe && `may be open to ${maybe}`].filter(Boolean).join('; ');
  return { rank: who ? 'added' : 'closed', text: `${entry.name}: new, ${who || 'closed to everyone'}` };
}

function verdictChanges(old: Entry, now: Entry, callers: readonly string[]): Ranked[] {
  const line = (rank: Rank, verdict: Verdict, words: string): Ranked[] => {
    const moved = callers.filter((caller) => {
      const [was, is] = [verdictOf(old, caller), verdictOf(now, caller)];
      return is === verdict && (rank === 'opened' ? isWider(is, was) : isWider(was, is));
    });
    return moved.length > 0 ? [{ rank, text: `${now.name}: ${words} ${moved.join(', ')}` }] : [];
  };
  return [
    ...line('opened', 'yes', 'now open to'),
    ...line('opened', 'depends', 'may now be open to'),
    ...line('closed', 'depends', 'no longer always open to'),
    ...line('closed', 'no', 'now closed to'),
  ];
}

/** The first message rule that matches decides, so their order counts. */
function reorderings(before: AccessRecord, pairs: readonly Pair[]): Ranked[] {
  const kept = pairs.flatMap(([old, now]) => (old && now?.kind === 'message' ? old : []));
  return kept.flatMap((entry, index) => {
    const next = kept[index + 1];
    if (!next || before.entries.indexOf(next) > before.entries.indexOf(entry)) return [];
    return ruleChange(entry.name, {
      direction: 'changed',
      reason: `it now comes before ${next.name}`,
      removesGuard: false,
    });
  });
}

/** For each role that both records have, the roles that it includes and the authorities that it carries only in `these`. */
function inclusions(these: AccessRecord, those: AccessRecord, when: string): string[] {
  const known = new Set(those.callers);
  const differences = (part: 'hierarchy' | 'authorities', verb: string): string[] =>
    [...these[part]].flatMap(([role, names]) => {
      const others = new Set(those[part].get(role));
      const extra = names.filter((name) => !others.has(name));
      return extra.length > 0 && known.has(role) ? `The role ${role} ${when} ${verb} ${extra.join(', ')}` : [];
    });
  return [...differences('hierarchy', 'includes'), ...differences('authorities', 'carries')];
}

/** A role that the record doesn't list has the verdict of any signed-in user. */
function verdictOf({ verdicts }: Entry, caller: string): Verdict {
  return verdicts.get(caller) ?? verdicts.get('signed-in')!;
}

function holding({ verdicts }: Entry, wanted: Verdict): string {
  return [...verdicts].flatMap(([caller, verdict]) => (verdict === wanted ? caller : [])).join(', ');
}
