import { ConfigurationError } from '../errors';
import { isRecord, isStringList, kindOf } from '../support/options';

/** Which roles include which: `'admin > editor > reader'`, one chain a line, or `{ admin: ['editor'] }`. */
export type RoleHierarchy<Role extends string = string> = string | { readonly [Higher in Role]?: readonly Role[] };

/** Each pair is a role and one that it includes. */
export function readHierarchy(hierarchy: unknown): [string, string][] {
  if (typeof hierarchy === 'string') return hierarchy.split(/[\r\n]+/).flatMap(readLine);
  if (!isRecord(hierarchy) || Symbol.iterator in hierarchy) {
    throw new ConfigurationError(`\`roleHierarchy\` must be 'a > b' or { a: ['b'] }, not ${kindOf(hierarchy)}`);
  }
  return Object.entries(hierarchy).flatMap(([higher, lower]) => {
    if (!isStringList(lower)) throw new ConfigurationError(`\`roleHierarchy.${higher}\` must be a list of roles`);
    return lower.map((role): [string, string] => [higher, role]);
  });
}

function readLine(line: string): [string, string][] {
  if (line.trim() === '') return [];
  const roles = line.split('>').map((role) => role.trim());
  if (roles.length < 2 || roles.some((role) => !/^[^\s,;<=]+$/.test(role))) {
    throw new ConfigurationError(
      `\`roleHierarchy\` can't read the line \`${line.trim()}\`\n  Write one chain a line: 'supervisor > teller > customer'.`,
    );
  }
  return roles.slice(1).map((lower, index) => [roles[index]!, lower]);
}

/** A path that returns to its start, if the graph has one. */
export function findCycle(edges: ReadonlyMap<string, readonly string[]>): string[] | undefined {
  const cleared = new Set<string>();
  for (const start of edges.keys()) {
    // A stack of our own, so that a long chain can't overflow the call stack.
    const path = [start];
    /** For each role on the path, how many of its edges have been followed. */
    const followed = new Map([[start, 0]]);
    while (path.length > 0) {
      const role = path.at(-1)!;
      const next = edges.get(role)?.[followed.get(role)!];
      followed.set(role, followed.get(role)! + 1);
      if (next === undefined) {
        cleared.add(role);
        followed.delete(path.pop()!);
      } else if (followed.has(next)) {
        return [...path.slice(path.indexOf(next)), next];
      } else if (!cleared.has(next)) {
        path.push(next);
        followed.set(next, 0);
      }
    }
  }
  return undefined;
}
