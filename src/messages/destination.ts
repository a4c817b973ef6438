import { mistake, spanOf } from '../expression/mistake';
import { modeOf, type Reading } from '../request/paths/reading';
import { antPattern } from '../request/patterns/ant';
import type { PathPattern } from '../request/patterns/pattern';

/** Transports compare names exactly: letter case and a trailing slash count, and nothing is decoded. */
export const EXACT = modeOf('exact', true);

/** The matcher works on paths, so a slash goes in front. That of `/topic` is then an empty first segment. */
export function readingOf(destination: string, spelling = destination): Reading {
  return { mode: EXACT, text: `/${spelling}`, values: `/${destination}` };
}

/** A pattern for what `readingOf` gives. */
export function destinationPattern(text: string): PathPattern {
  if (/\p{Cc}|\/\/|(?:^|\/)\.\.?(?:\/|$)| $/u.test(text)) {
    throw mistake(
      'A pattern has no control character, `//`, dot segment or last space',
      spanOf(text),
      'Remove it, or put a wildcard in its place.',
    );
  }
  const literal = keepPercents(text);
  const pattern = text.startsWith('/') ? afterEmptySegment(antPattern(literal)) : antPattern(`/${literal}`);
  return { ...pattern, text };
}

/** `antPattern` decodes escapes, except inside a capture's braces. */
function keepPercents(text: string): string {
  let depth = 0;
  return text.replace(/\\.|[{}%]/gs, (piece) => {
    if (piece === '{') depth++;
    if (piece === '}') depth--;
    return piece === '%' && depth === 0 ? '%25' : piece;
  });
}

function afterEmptySegment(pattern: PathPattern): PathPattern {
  return {
    ...pattern,
    matcher(mode) {
      const inner = pattern.matcher(mode);
      return {
        outlines: inner.outlines.map(({ segments, exact }) => ({
          segments: [{ kind: 'literal', text: '' }, ...segments],
          exact,
        })),
        match: ({ text, values }) =>
          text.startsWith('//') ? inner.match({ mode, text: text.slice(1), values: values.slice(1) }) : undefined,
      };
    },
  };
}
