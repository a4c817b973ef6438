import { keyOf, type Levels, type Ref } from './store';

/** The nearest object with an entry decides. There a user's entry beats a role's, and a denial beats a grant. */
export function decide(object: Ref, levels: Levels): boolean {
  // Stores refuse cycles, but tables can be edited by hand.
  const seen = new Set<string>();
  for (let at: Ref | undefined = object; at && !seen.has(keyOf(at));) {
    seen.add(keyOf(at));
    const level = levels(at);
    if (!level) break;
    const personal = level.entries.filter(({ kind }) => kind === 'user');
    const deciding = personal.length > 0 ? personal : level.entries;
    if (deciding.length > 0) return deciding.every(({ granted }) => granted);
    at = level.parent;
  }
  return false;
}
