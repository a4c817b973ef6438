import { compareRules, type Movement } from '../compare/compare';
import type { Meanings } from '../compare/read-rule';

/** `writeFields (2) address.city of patch with fallback`: the list, the key, and how the list is applied. */
const LABEL = /^((?:read|write)Fields(?: \(\d+\))?) ("(?:\\.|[^"\\])*"|\S+)(.*)$/;

/** One `readFields` or `writeFields` of a record. */
interface FieldList {
  readonly how: string;
  readonly rules: Map<string, string>;
}

type Line = readonly [label: string, text: string];

/** Which way a function's lists of fields moved. All its lists must grant, so each is compared by itself. */
export function fieldMovements(
  old: readonly Line[],
  now: readonly Line[],
  meanings: Meanings,
): (Movement & { readonly removesGuard?: true })[] {
  const [before, after] = [listsIn(old), listsIn(now)];
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((name) => {
    const [was, is] = [before.get(name), after.get(name)];
    if (!is) return { direction: 'wider', reason: `its ${name} was removed`, removesGuard: true };
    if (!was) return { direction: 'narrower', reason: `it now has ${name}` };
    const moved = [...new Set([...was.rules.keys(), ...is.rules.keys()])].flatMap((key): Movement | [] => {
      const movement = keyMovement(key, was.rules, is.rules, name.startsWith('write'), meanings);
      return movement ? { ...movement, reason: `in its ${name}, ${movement.reason}` } : [];
    });
    if (was.how === is.how) return moved;
    return [...moved, { direction: 'changed', reason: `its ${name}${was.how} became ${name}${is.how}` }];
  });
}

type Rules = ReadonlyMap<string, string>;

/** A key bears on others, so a new or a lost one is `narrower` only where it surely opens nothing. */
function keyMovement(
  key: string,
  before: Rules,
  after: Rules,
  isWrite: boolean,
  meanings: Meanings,
): Movement | undefined {
  const [was, is] = [before.get(key), after.get(key)];
  if (was === is) return undefined;
  if (was !== undefined && is !== undefined) {
    const moved = compareRules([was], [is], meanings);
    return { ...moved, reason: `for \`${key}\`, ${moved.reason}` };
  }
  const isNoStricter = (from: string, to: string): boolean => {
    const { direction, keepsLogic } = compareRules([from], [to], meanings);
    return direction === 'wider' || keepsLogic === true;
  };
  if (is !== undefined) {
    const reason = `\`${key}\` is now listed, with \`${is}\``;
    if (is === 'denyAll') return { direction: 'narrower', reason };
    // A stricter rule than that of `*` may still open a field: one that `toJSON` hides, or that `*` doesn't stand for.
    const cover = coverOf(key, before);
    const opens = !hasParts(key, before) && (cover === undefined || isNoStricter(before.get(cover)!, is));
    return { direction: opens ? 'wider' : 'changed', reason };
  }
  const [reason, cover] = [`\`${key}\` is no longer listed`, coverOf(key, after)];
  if (hasParts(key, after)) return { direction: was === 'permitAll' ? 'changed' : 'wider', reason };
  if (cover !== undefined) {
    const direction = isNoStricter(was!, after.get(cover)!) ? 'wider' : 'changed';
    return { direction, reason: `${reason}, so \`${cover}\` stands for it` };
  }
  // Its rule kept names like it from every `*`, and its parent from being replaced.
  const [isPart, isRestricted] = [key.includes('.'), was !== 'permitAll'];
  const hasStar = [...after.keys()].some((other) => other.endsWith('*'));
  if (isWrite && isPart && isRestricted)
    return {
      direction: was === 'denyAll' ? 'wider' : 'changed',
      reason: `${reason}, so its rule no longer keeps it from being erased`,
    };
  return { direction: hasStar && (isRestricted || isPart) ? 'changed' : 'narrower', reason };
}

function hasParts(key: string, rules: Rules): boolean {
  return [...rules.keys()].some((other) => other.startsWith(`${key}.`));
}

/** The key that stands for an unlisted one: a field that is listed whole, or the nearest `*`. */
function coverOf(key: string, rules: Rules): string | undefined {
  const names = key.split('.');
  for (let length = names.length - 1; length > 0; length--) {
    const parent = names.slice(0, length).join('.');
    if (hasParts(parent, rules)) return rules.has(`${parent}.*`) ? `${parent}.*` : undefined;
    if (rules.has(parent)) return parent;
  }
  return rules.has('*') ? '*' : undefined;
}

function listsIn(lines: readonly Line[]): Map<string, FieldList> {
  const lists = new Map<string, FieldList>();
  for (const [label, text] of lines) {
    const [, name, key, how] = LABEL.exec(label) ?? [];
    if (name === undefined) continue;
    if (!lists.has(name)) lists.set(name, { how: how!, rules: new Map() });
    lists.get(name)!.rules.set(key!.replace(/^"(.*)"$/, '$1'), text);
  }
  return lists;
}
