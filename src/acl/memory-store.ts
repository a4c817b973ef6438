import { isAbout, keyOf, storeOf, type ObjectRef, type Backend, type StoredEntry } from './store';
import type { AclStore } from './types';

/** Keeps entries in this process. It is synchronous, so `check` and templates can use `hasPermission`. */
export function memoryStore(): AclStore {
  const entries = new Map<string, StoredEntry[]>();
  const parents = new Map<string, ObjectRef>();
  const entriesOf = (object: ObjectRef): StoredEntry[] => entries.get(keyOf(object)) ?? [];

  const backend: Backend = {
    database: entries,
    write(object, { kind, names, aliases }, permissions, granted) {
      const replaced = [...names, ...aliases];
      const kept = entriesOf(object).filter(
        (entry) => entry.kind !== kind || !replaced.includes(entry.name) || !permissions.includes(entry.permission),
      );
      if (granted !== undefined) {
        for (const name of names) kept.push(...permissions.map((permission) => ({ kind, name, permission, granted })));
      }
      if (kept.length > 0) entries.set(keyOf(object), kept);
      else entries.delete(keyOf(object));
    },
    setParent(object, parent) {
      for (let at = parent; at; at = parents.get(keyOf(at))) if (keyOf(at) === keyOf(object)) return false;
      if (parent) parents.set(keyOf(object), parent);
      else parents.delete(keyOf(object));
      return true;
    },
    remove(object) {
      entries.delete(keyOf(object));
      parents.delete(keyOf(object));
      for (const [child, { type, id }] of parents) if (type === object.type && id === object.id) parents.delete(child);
    },
    entries: (object) => [...entriesOf(object)],
    read: (_objects, permission, holder) => (object) => ({
      parent: parents.get(keyOf(object)),
      entries: entriesOf(object).filter((entry) => isAbout(entry, permission, holder)),
    }),
  };
  return storeOf(backend, {});
}
