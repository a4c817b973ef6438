import { interpret, LOOSE, modeOf, OPAQUE } from './interpretation';
import type { CaseFolding, Interpretation, MatchMode } from './interpretation';
import { isFilePath, type RequestTarget } from './target';

/** How the router behind the chain may compare paths. */
export interface Routing {
  readonly caseSensitive: boolean;
  readonly strict: boolean;
  /** Connect takes a dot for the end of a mount path. */
  readonly connect?: boolean;
}

/** Limits for all interpretations of one path together. Each segment with a needless escape doubles their number. */
const MAX_INTERPRETATIONS = 256;
const MAX_CHARACTERS = 128 * 1024;

/** Browsers always escape these in a path, so for them the escape is the usual spelling. */
const ALWAYS_ESCAPED = /[^!-~]|["#%<>?`{}]/;
const ESCAPE_OR_ODD = /%[0-7][\da-f]|(?:%[89a-f][\da-f])+|[^!-~]|["<>`{}]/gi;

/** The decoded path, compared as Express does by default. */
export function mainInterpretation({ decodedPath, plain }: RequestTarget): Interpretation {
  return plain ? { mode: LOOSE, text: decodedPath.toLowerCase(), decodedPath } : interpret(LOOSE, decodedPath);
}

/** Whether the main interpretation is the only one. It may say no when unsure. */
export function isUnambiguous({ path, plain }: RequestTarget, { caseSensitive, strict, connect }: Routing): boolean {
  return (plain || isFilePath(path)) && !caseSensitive && !strict && !(connect && path.includes('.'));
}

/** The modes in which a path must be granted, `LOOSE` first. Unicode folding matters only for a non-ASCII path. */
export function modesOf({ caseSensitive, strict }: Routing, nonAscii = false): MatchMode[] {
  const folds: CaseFolding[] = ['ascii'];
  if (nonAscii) folds.push('unicode');
  if (caseSensitive) folds.push('exact');
  return folds.flatMap((fold) => (strict ? [modeOf(fold, false), modeOf(fold, true)] : modeOf(fold, false)));
}

/**
 * Every interpretation that something behind the chain may give this path, the main one first. Routers compare the
 * raw path, so `/people/%6De` misses the route `/people/me`; file servers decode it, so it finds the file.
 */
export function* interpretationsOf(path: string, routing: Routing): Generator<Interpretation> {
  const decoded = decodeURIComponent(path);
  const modes = modesOf(routing, /[^ -~]/.test(decoded));
  for (const fold of new Set(modes.map((mode) => mode.fold))) {
    for (const text of combinations(decoded, asRoutersSeeIt(path, fold === 'exact')))
      for (const mode of modes) if (mode.fold === fold) yield interpret(mode, text, decoded);
  }
}

/** The interpretations of each list of paths, or `undefined` if together they exceed the limits. */
export function boundedInterpretations(lists: string[][], routing: Routing): Interpretation[][] | undefined {
  let budget = MAX_CHARACTERS;
  const found = lists.map((): Interpretation[] => []);
  for (const [index, paths] of lists.entries()) {
    for (const path of paths) {
      for (const interpretation of interpretationsOf(path, routing)) {
        if ((budget -= Math.max(path.length, MAX_CHARACTERS / MAX_INTERPRETATIONS)) < 0) return undefined;
        found[index]!.push(interpretation);
      }
    }
  }
  return found;
}

/** Whether a route's text has an escape that routers and file servers interpret differently, as `/%61dmin` has. */
export function hasNeedlessEscape(text: string): boolean {
  try {
    return (text.match(/(?:%[\da-f]{2})+/gi) ?? []).some((escapes) => asRoutersSeeIt(escapes, true).includes(OPAQUE));
  } catch {
    return true;
  }
}

/** Every combination of decoded and raw segments: a route decodes its parameters, but not its literal segments. */
function* combinations(decoded: string, raw: string): Generator<string> {
  const texts = [decoded];
  yield decoded;
  let start = 0;
  for (const segment of decoded === raw ? [] : raw.split('/')) {
    const end = start + segment.length;
    for (const text of segment.includes(OPAQUE) ? [...texts] : []) {
      texts.push(text.slice(0, start) + segment + text.slice(end));
      yield texts.at(-1)!;
    }
    start = end + 1;
  }
}

/** Decodes the escapes that a route would be written with too, and makes any unusual spelling `OPAQUE`. */
function asRoutersSeeIt(path: string, caseSensitive: boolean): string {
  return path.replace(ESCAPE_OR_ODD, (spelling) => {
    if (!spelling.startsWith('%')) return OPAQUE;
    const text = decodeURIComponent(spelling);
    const usual = ALWAYS_ESCAPED.test(text) && !(caseSensitive && /[a-f]/.test(spelling));
    return usual ? text : OPAQUE.repeat(text.length);
  });
}

/**
 * Connect ends a mount path at a dot. `/admin.json` enters the mount `/admin` (listed in `paths`), which sees it as
 * `/.json` (`/admin/.json` is listed in `inner`). A file server mounted there takes `/admin./report` for
 * `/admin/report` (listed in `paths`).
 */
export function cutsAtDots(path: string): { paths: string[]; insideMounts: string[] } {
  const dots = [...path.matchAll(/(?<!\/)\./g)].map(({ index }) => index);

  const [paths, insideMounts]: [string[], string[]] = [[], []];
  for (const dot of dots) {
    const [mount, rest] = [path.slice(0, dot), path.slice(dot + 1)];
    paths.push(mount);
    if (/^(?:\/|%2f|$)/i.test(rest)) paths.push(mount + rest);
    else insideMounts.push(`${mount}/.${rest}`);
  }
  return { paths, insideMounts };
}
