import { isOnField } from '../../method/listing';
import { combineMovements, compareRules, type Movement } from '../compare/compare';
import type { Meanings } from '../compare/read-rule';
import { fieldMovements } from './fields';
import type { Entry } from './record';

export interface EntryMovement extends Movement {
  readonly removesGuard: boolean;
}

/** Rules that must all grant. The others are alternatives: a request falls under one of them. */
const GUARD = /^(?:guard|(?:pre|post)(?:Authorize|Filter))\b/;
const PHASE = /^(?:pre|post)(?:Authorize|Filter)\b/;

/** Which way an entry's rules moved. */
export function movementOf(old: Entry, now: Entry, meanings: Meanings): EntryMovement {
  const terms = termMovements(old.terms, now.terms);
  if (terms.length > 0 && old.rules.join('\n') === now.rules.join('\n'))
    return { ...combineMovements(terms), removesGuard: false };
  const moved = movementOfRules(old.rules, now.rules, meanings);
  return { ...combineMovements([...terms, moved]), removesGuard: moved.removesGuard };
}

/** The same text may grant others once its words stand for something else. */
function termMovements(old: readonly string[], now: readonly string[]): Movement[] {
  const [before, after] = [new Map(old.map(split)), new Map(now.map(split))];
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((term): Movement | [] => {
    const [was, is, name] = [before.get(term), after.get(term), term.replace('where ', '')];
    const changed = (reason: string): Movement => ({ direction: 'changed', reason });
    if (name === 'denyAs' && was !== is && !(was && is))
      return changed(`it ${is ? 'now' : 'no longer'} denies with ${is ?? was}`);
    // A name that only one side has shows in the text.
    if (was === undefined || is === undefined) return [];
    if (was !== is) return changed(`\`${name}\` is now ${is}, and was ${was}`);
    return is.includes(', then ') ? changed(`\`${name}\` stands for different arguments in its rules`) : [];
  });
}

/** Each rule is compared with the one that had its place. */
function movementOfRules(old: readonly string[], now: readonly string[], meanings: Meanings): EntryMovement {
  const [before, after] = [byPlace(old), byPlace(now)];
  const alternatives = (rules: readonly string[]): string =>
    rules
      .flatMap((line) => (GUARD.test(line) || isOnField(line) || line.startsWith('withRoles') ? [] : split(line)[0]))
      .join('\n');
  const isSameChoice = alternatives(old) === alternatives(now);
  const shift = shiftOf(before, after, meanings);
  let removesGuard = shift?.removesGuard ?? false;
  const movements = [...new Set([...before.keys(), ...after.keys()])].flatMap((place): Movement | [] => {
    if (shift?.places.includes(place) || isOnField(place)) return [];
    const [was = [], is = []] = [before.get(place), after.get(place)];
    const [lost, gained] = [without(was, is), without(is, was)];
    if (place === 'withRoles') return was.join() === is.join() ? [] : rolesMovement(was.join(), is.join());
    if (!GUARD.test(place)) {
      if (!isSameChoice) return [];
      const moved = was.flatMap((text, index) =>
        text === is[index] ? [] : compareRules([text], [is[index]!], meanings),
      );
      return moved.length > 0 ? combineMovements(moved) : [];
    }
    if (lost.length + gained.length === 0) return [];
    const moved = compareRules(lost, gained, meanings);
    const { direction, reason } = moved;
    if (is.length < was.length) {
      removesGuard = true;
      return { direction, reason: `${place === 'guard' ? 'a guard' : `its ${place}`} was removed, so ${reason}` };
    }
    return direction === 'narrower' && feedsLaterRule(place, after) ? { direction: 'changed', reason } : moved;
  });
  if (shift) movements.unshift(shift);
  const onFields = fieldMovements(old.map(split), now.map(split), meanings);
  movements.push(...onFields);
  removesGuard ||= onFields.some((moved) => moved.removesGuard);
  if (!isSameChoice || movements.length === 0)
    movements.push({ direction: 'changed', reason: `from [${old.join('; ')}] to [${now.join('; ')}]` });
  return { ...combineMovements(movements), removesGuard };
}

type Places = ReadonlyMap<string, readonly string[]>;

/** Rules that went to another phase, or got a fallback or a target, were neither removed nor added. */
function shiftOf(
  before: Places,
  after: Places,
  meanings: Meanings,
): (EntryMovement & { places: string[] }) | undefined {
  const extra = (these: Places, those: Places, place: string): string[] =>
    without(these.get(place) ?? [], those.get(place) ?? []);
  const fuller = (these: Places, those: Places): string[] =>
    [...these.keys()].filter(
      (place) =>
        PHASE.test(place) &&
        these.get(place)!.length > (those.get(place)?.length ?? 0) &&
        extra(those, these, place).length === 0 &&
        extra(these, those, place).some((text) => text !== 'permitAll'),
    );
  const [from, to] = [fuller(before, after), fuller(after, before)];
  if (from.length === 0 || to.length === 0) return undefined;
  const was = from.flatMap((place) => extra(before, after, place));
  const is = to.flatMap((place) => extra(after, before, place));
  const isSame = without(was, is).length + without(is, was).length === 0;
  const besides = isSame ? '' : `, and ${compareRules(was, is, meanings).reason}`;
  const reason = `its ${from.join(' and ')} became a ${to.join(' and a ')}${besides}`;
  return { direction: 'changed', reason, removesGuard: is.length < was.length, places: [...from, ...to] };
}

/** What the tests no longer see behind a route, and what they now do. */
export function seenMovements({ seen: old }: Entry, { seen: now }: Entry, meanings: Meanings): EntryMovement[] {
  const [lost, gained] = [without(old, now), without(now, old)];
  const [[place, was], [otherPlace, is]] = [split(lost[0] ?? ''), split(gained[0] ?? '')];
  if (lost.length === 1 && gained.length === 1 && place === otherPlace && place !== 'observed') {
    const { direction, reason } = compareRules([was], [is], meanings);
    // A trace leaves out the values in these rules, so what looks narrower may not be.
    const isSure = direction !== 'narrower' || !is.includes('${…}');
    return [
      { direction: isSure ? direction : 'changed', reason: `in its ${whatOf(place)}, ${reason}`, removesGuard: false },
    ];
  }
  const nameOf = (line: string): string => {
    const [label, text] = split(line);
    return label === 'observed' ? text : `its ${whatOf(label)} \`${text}\``;
  };
  return [
    ...lost.map((line): EntryMovement => {
      const reason = `${nameOf(line)} is no longer seen behind it: it was removed, or no test reaches it`;
      return { direction: 'changed', reason, removesGuard: true };
    }),
    ...gained.map((line): EntryMovement => {
      return { direction: 'changed', reason: `${nameOf(line)} is now seen behind it`, removesGuard: false };
    }),
  ];
}

/** With fewer items, a later rule may grant what it refused: `#ids.size() < 10`. */
function feedsLaterRule(place: string, rules: Places): boolean {
  if (!place.includes('Filter')) return false;
  const later = [...rules.keys()].slice([...rules.keys()].indexOf(place) + 1);
  return later.some((other) => other !== 'withRoles' && !(place.startsWith('post') && isOnField(other)));
}

/** Fewer roles are not surely less, since a rule inside may ask for the lack of one. */
function rolesMovement(was: string, is: string): Movement {
  if (is === '') return { direction: 'changed', reason: `it no longer runs with ${was}` };
  return {
    direction: was === '' ? 'wider' : 'changed',
    reason: `it now runs with ${is}${was && ` in place of ${was}`}`,
  };
}

function whatOf(label: string): string {
  return label.replace(/^observed /, '');
}

function split(line: string): [place: string, text: string] {
  const at = line.indexOf(': ');
  return at < 0 ? [line, ''] : [line.slice(0, at), line.slice(at + 2)];
}

function byPlace(lines: readonly string[]): Map<string, string[]> {
  const places = new Map<string, string[]>();
  for (const [place, text] of lines.map(split)) places.set(place, [...(places.get(place) ?? []), text]);
  return places;
}

function without(these: readonly string[], those: readonly string[]): string[] {
  const left = [...those];
  return these.filter((text) => !left.includes(text) || left.splice(left.indexOf(text), 1).length === 0);
}
