/** The path of a request target. */
export interface RequestTarget {
  /** Still encoded. */
  readonly path: string;
  readonly decodedPath: string;
  /** It has nothing odd and no escape but `%20`, as nearly all paths do. */
  readonly plain: boolean;
  readonly hasEncodedSlash: boolean;
}

const PLAIN_PATH = /(?=\/)(?:\/[\w!$&(-,:;=@~-][\w!$&(-.:;=@~]*)*\/?(?=\?|$)/y;
/** File names may start with a dot and have spaces. Allowing for that in `PLAIN_PATH` would slow every path. */
const FILE_PATH = /(?=\/)(?:\/(?!\.\.?(?:[/?]|$))(?:[\w.-]|%20)+)*\/?(?=\?|$)/y;
const ORIGIN = /^https?:\/\/(?:[\w-]{1,63}(?:\.[\w-]{1,63}){0,15}\.?|\[[\da-f:.]{2,45}\])(?::\d{1,5})?(?=[/?]|$)/i;
/** These make routers parse the target with `url.parse`. */
const SLOW_PARSE = /[\t\n\f\r #\u00a0\ufeff]/;
/** `url.parse` escapes or trims these in the path, so the router would see another path than was sent. */
const CHANGED_BY_SLOW_PARSE = /["'<>^`{|}]|\s$/;
const LONGEST_HOST = 255;

/**
 * The path check. Gives the path or, for a spelling that routers and file servers resolve differently, the reason
 * to refuse it. It never uses `new URL()`, which reads `//admin/users` as `/users`.
 */
export function parseTarget(url: string): RequestTarget | string {
  return parsePlain(url) ?? parseUnusual(url);
}

/** The full check. `parsePlain` is its fast path. */
export function parseUnusual(url: string): RequestTarget | string {
  const origin = url.startsWith('/') ? '' : ORIGIN.exec(url)?.[0];
  if (origin === undefined || origin.length > LONGEST_HOST) return 'The request target is not a path';
  const query = url.indexOf('?');
  const path = url.slice(origin.length, query < 0 ? undefined : query) || '/';
  if (path.includes('#')) return 'The path contains `#`';
  if ((origin !== '' || SLOW_PARSE.test(url)) && CHANGED_BY_SLOW_PARSE.test(path)) {
    return 'The path contains a character that must be percent-encoded';
  }
  let decodedPath: string;
  try {
    decodedPath = decodeURIComponent(path);
  } catch {
    return 'The path has a malformed percent-escape';
  }
  return findFault(decodedPath) ?? { path, decodedPath, plain: false, hasEncodedSlash: /%2f/i.test(path) };
}

export function parseLink(link: string): RequestTarget | string {
  return parsePlain(link) ?? parseTarget(targetOfLink(link));
}

/** Whether a path that `parseUnusual` gave, as of an absolute URL, is plain after all. It may say no when unsure. */
export function isFilePath(path: string): boolean {
  return matchAtStart(FILE_PATH, path) !== undefined;
}

function parsePlain(url: string): RequestTarget | undefined {
  const plain = matchAtStart(PLAIN_PATH, url);
  const path = plain ?? matchAtStart(FILE_PATH, url);
  if (path === undefined) return undefined;
  return { path, decodedPath: plain ?? path.replaceAll('%20', ' '), plain: true, hasEncodedSlash: false };
}

function matchAtStart(sticky: RegExp, url: string): string | undefined {
  sticky.lastIndex = 0;
  return sticky.test(url) ? url.slice(0, sticky.lastIndex) : undefined;
}

function findFault(decoded: string): string | undefined {
  // eslint-disable-next-line no-control-regex
  if (/[\0-\x1f\x7f]/.test(decoded)) return 'The path contains a control character';
  if (decoded.includes('\\')) return 'The path contains a backslash';
  if (decoded.includes('//')) return 'The path has an empty segment';
  return /\/\.\.?(?:\/|$)/.test(decoded) ? 'The path has a dot segment' : undefined;
}

/** The target that a browser would send for a link. */
export function targetOfLink(link: string): string {
  return link
    .split('#')[0]!
    .replace(/[^!-~]|["<>`{}]/gu, (character) =>
      Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
    );
}
