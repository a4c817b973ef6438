import { readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type * as Acorn from 'acorn';
import { lazy } from '../../support/lazy';
import type { Handler } from '../routes/express';
import { sourceOf } from '../routes/handlers';
import { ownNameOf, watchedNames } from '../routes/middleware';

interface Site {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

// eslint-disable-next-line @typescript-eslint/no-require-imports
const acorn = lazy(() => require('acorn') as typeof Acorn);
const home = process.cwd();
const sources = new Map<string, string[]>();

/** Names the functions in a call of `use`, `get` and the like as the app's source does: `requireRole('admin')`. */
export function nameArguments(method: string, args: readonly unknown[]): void {
  const isNew = (value: unknown): value is Handler =>
    typeof value === 'function' && !watchedNames.has(value as Handler);
  const site = args.flat(Infinity).some(isNew) ? callSite() : undefined;
  if (!site) return;
  const written = argumentsAt(site, method);
  const where = `${path.relative(home, site.file).replaceAll('\\', '/')}:${site.line}`;
  args.forEach((arg, index) => {
    for (const handler of [arg].flat(Infinity).filter(isNew)) {
      const tokens = (handler === arg && written[index]) || [];
      const name = nameIn(tokens, ownNameOf(handler)) || `<anonymous at ${where}>`;
      watchedNames.set(handler, { name, key: isConstantCall(tokens) ? tokens.join(' ') + sourceOf(handler) : handler });
    }
  });
}

/** The innermost call in the app's own files. */
function callSite(): Site | undefined {
  for (const frame of String(new Error().stack).split('\n')) {
    const [, name, line, column] = /^\s+at (?:.*? \()?((?:file:|\/|\w:\\).*):(\d+):(\d+)\)?$/.exec(frame) ?? [];
    const file = name?.startsWith('file:') ? fileURLToPath(name) : name;
    if (file && !file.startsWith(__dirname) && !/[/\\]node_modules[/\\]/.test(file))
      return { file, line: Number(line), column: Number(column) };
  }
  return undefined;
}

/** The tokens of each argument. */
function argumentsAt({ file, line, column }: Site, method: string): string[][] {
  const found: string[][] = [];
  try {
    if (!sources.has(file)) sources.set(file, readFileSync(file, 'utf8').split('\n'));
    const lines = sources.get(file)!.slice(line - 1, line + 20);
    const source = lines.join('\n');
    // V8 points at a method's name, or after it if the name is a keyword, as `delete` is.
    const at = [column - 1, column - 1 - method.length].find((start) => source.startsWith(`${method}(`, start));
    if (at === undefined) return [];
    let [depth, tokens] = [0, [] as string[]];
    const rest = source.slice(at + method.length + 1);
    for (const { start, end } of acorn().tokenizer(rest, { ecmaVersion: 'latest' })) {
      const token = rest.slice(start, end);
      // After a spread, positions in the source are no longer those in the call.
      if (depth === 0 && token === '...') break;
      if (depth === 0 && (token === ',' || token === ')')) {
        found.push(tokens);
        tokens = [];
        if (token === ')') break;
        continue;
      }
      if (/^(?:[([{]|\$\{)$/.test(token)) depth++;
      else if (/^[)\]}]$/.test(token)) depth--;
      tokens.push(token);
    }
  } catch {
    // The file is gone, or has syntax that acorn doesn't know. The arguments that were read are still right.
  }
  return found;
}

function nameIn(tokens: readonly string[], own: string): string {
  // Options are left out, since they may hold a secret.
  const text = tokens
    .join('')
    .replace(/\{.*\}/s, '{…}')
    .replace(/,(?=\S)/g, ', ');
  if (!/^(?!function|async)[\w$.]+(?:\(.*\))?$/.test(text) || text.includes('=>') || text.length > 80) return own;
  return own && (text.endsWith(`.${own}`) || text.endsWith('.default')) ? own : text;
}

/** Each `requireRole('admin')` makes a new function, but all do the same. With `requireRole(role)`, they may not. */
function isConstantCall(tokens: readonly string[]): boolean {
  const open = tokens.indexOf('(');
  const isConstant = (token: string, index: number): boolean =>
    index < open || /^(?:['"\d()[\]{},:]|true$|false$)/.test(token) || tokens[index + 1] === ':';
  return open > 0 && tokens.every(isConstant);
}
