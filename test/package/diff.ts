import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';

/** Applies hunks that each start with `--- file`. */
export function applyDiff(project: string, diff: string) {
  for (const hunk of diff.split(/^--- /m).slice(1)) {
    const [name, ...lines] = hunk.trimEnd().split('\n');
    const without = (sign: string) => lines.flatMap((line) => (line[0] === sign ? [] : `${line.slice(1)}\n`)).join('');
    const file = path.join(project, name);
    expect(readFileSync(file, 'utf8')).toContain(without('+'));
    writeFileSync(
      file,
      readFileSync(file, 'utf8').replace(without('+'), () => without('-')),
    );
  }
}
