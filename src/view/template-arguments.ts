import { ConfigurationError } from '../errors';
import { isRecord } from '../support/options';

/** What Handlebars adds to every call, as its last argument. */
interface HelperOptions {
  /** The named arguments: `id=post.id`. */
  readonly hash: Readonly<Record<string, unknown>>;
  /** The two halves of a block. */
  readonly fn?: (context: unknown) => string;
  readonly inverse?: (context: unknown) => string;
}

export type Helper = (this: unknown, ...args: unknown[]) => boolean | string;

/**
 * Lets Handlebars and Nunjucks call `ask` as other engines do. With `takesVariables`, named arguments are the second argument.
 * Elsewhere they are an error, since ignoring `method="POST"` would answer for GET.
 */
export function forTemplates(ask: (...args: never[]) => boolean, takesVariables = false): Helper {
  function askWith(args: unknown[], named: object): boolean {
    const [name] = Object.keys(named);
    if (name === undefined) return ask(...(args as never[]));
    if (takesVariables && args.length === 1) return ask(...([...args, named] as never[]));
    throw new ConfigurationError(`The view helper can't take \`${name}=\` here. Give its arguments by position.`);
  }

  return function (...given) {
    const options = given.at(-1);
    if (isKeywordArguments(options)) {
      const named = Object.fromEntries(Object.entries(options).filter(([key]) => key !== '__keywords'));
      return askWith(given.slice(0, -1), named);
    }
    // In `authorize.can(fn, row)`, `this` is `authorize`, so the row is a row whatever it looks like.
    if (typeof this === 'function' || !isHelperOptions(options)) return ask(...(given as never[]));
    const { hash, fn, inverse } = options;
    const granted = askWith(given.slice(0, -1), hash);
    return fn && inverse ? (granted ? fn : inverse)(this) : granted;
  };
}

/** Nunjucks gathers named arguments in a last object, which it marks. */
function isKeywordArguments(value: unknown): value is object {
  return isRecord(value) && Object.hasOwn(value, '__keywords');
}

function isHelperOptions(value: unknown): value is HelperOptions {
  if (!isRecord(value)) return false;
  // Older versions have no `loc`. Getters of the app's own objects are not run unless the keys fit.
  const has = (key: string): boolean => Object.hasOwn(value, key);
  return has('name') && has('hash') && (has('loc') || has('data')) && isRecord(value.hash);
}
