// How the chain parses and interprets a path, for the audit and for message rules.
import { boundedInterpretations } from './ambiguity';
import { parseTarget } from './target';

export { hasNeedlessEscape, modesOf } from './ambiguity';
export { LOOSE, modeOf, type Interpretation, type MatchMode } from './interpretation';
export { targetOfLink } from './target';

/**
 * A URL's decoded path, and each spelling that code may see if it compares paths exactly, raw or decoded. It is
 * `undefined` if the path is malformed, has an encoded slash or has too many interpretations.
 */
export function spellingsOf(url: string): { decoded: string; spellings: string[] } | undefined {
  const target = parseTarget(url);
  if (typeof target === 'string' || target.hasEncodedSlash) return undefined;
  const [all] = boundedInterpretations([[target.path]], { caseSensitive: true, strict: true }) ?? [];
  const spellings = all?.filter(({ mode }) => mode.fold === 'exact' && mode.strict).map(({ text }) => text);
  return spellings && { decoded: target.decodedPath, spellings };
}
