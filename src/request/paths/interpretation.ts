/** Which letters count as the same: ASCII ones, as routers have it; all, as some file systems do; or none. */
export type CaseFolding = 'ascii' | 'unicode' | 'exact';

/** One way to compare a path with a pattern. With `strict`, a trailing slash counts. */
export interface MatchMode {
  readonly fold: CaseFolding;
  readonly strict: boolean;
}

/** One way in which a router or a file server may understand a path. The chain must grant every one. */
export interface Interpretation {
  readonly mode: MatchMode;
  /**
   * What patterns are compared with. It starts with a slash, is folded, and has `OPAQUE` for a character that a router
   * would not recognise.
   */
  readonly text: string;
  /** The decoded path, of the same length as `text`. Captures are cut from it. */
  readonly decodedPath: string;
}

/** Equals no character of a pattern, since neither paths nor patterns may hold control characters. */
export const OPAQUE = '\0';

const modes = (fold: CaseFolding): readonly [MatchMode, MatchMode] => [
  { fold, strict: false },
  { fold, strict: true },
];
const MODES = { ascii: modes('ascii'), unicode: modes('unicode'), exact: modes('exact') };

/** Always the same object for the same mode, so that it can be a key. */
export function modeOf(fold: CaseFolding, strict: boolean): MatchMode {
  return MODES[fold][strict ? 1 : 0];
}

/** How Express compares by default. */
export const LOOSE = modeOf('ascii', false);

/** Lowers the case without moving any character, so that offsets stay valid. */
export function foldCase(text: string, fold: CaseFolding): string {
  if (fold === 'exact') return text;
  if (!/[^ -~]/.test(text)) return text.toLowerCase();
  if (fold === 'ascii') return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  return text.replace(/\p{CWL}/gu, (letter) =>
    letter.toLowerCase().length === letter.length ? letter.toLowerCase() : letter,
  );
}

export function interpret(mode: MatchMode, text: string, decodedPath = text): Interpretation {
  return { mode, text: foldCase(text, mode.fold), decodedPath };
}

/** Where the last segment ends. The root, `/`, is one empty segment. */
export function endOf({ mode, text }: Interpretation): number {
  return !mode.strict && text.length > 1 && text.charCodeAt(text.length - 1) === 47 ? text.length - 1 : text.length;
}
