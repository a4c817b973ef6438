import type { Engine } from '../access/engine';
import { ConfigurationError } from '../errors';
import { bareCopy } from '../support/inheritance';
import { ignoreRejection } from '../support/maybe-promise';
import { checkOptions } from '../support/options';
import { checkMechanism } from './authenticate';
import { compileEndpoints, compileUrlRule, type ChainRule } from './chain-rule';
import { readOrigins } from './cross-site';
import type { AppSettings } from './express';
import type { Mechanism } from './mechanism';
import type { ChainOptions } from './options';
import type { Routing } from './paths/ambiguity';
import type { Interpretation } from './paths/interpretation';
import { antPattern } from './patterns/ant';
import type { Matcher, PathPattern } from './patterns/pattern';
import { PatternTable, type Hit, type Matchable } from './patterns/table';

export interface RuleHit {
  readonly item: ChainRule;
  /** A `match` rule has none. */
  readonly matcher: Matcher | undefined;
}

/** Whether a rule that has a `match` function matches. */
export type MatchTest = (rule: ChainRule) => boolean;

/** One list of rules with its mechanisms and options. Its `patterns` are its scope. */
export class Chain implements Matchable {
  readonly patterns: readonly PathPattern[];
  readonly methods = undefined;
  readonly options: ChainOptions<unknown>;
  readonly hasScope: boolean;
  readonly mechanisms: readonly Mechanism[];
  /** The mechanisms' endpoints, and then the rules. */
  readonly rules: PatternTable<ChainRule>;
  readonly trustedOrigins: ReadonlySet<string>;
  readonly crossSiteExempt: PatternTable<Matchable>;
  // Every request reads these, and `options`, which has no prototype, is slow to read.
  readonly #caseSensitive: boolean | undefined;
  readonly #strict: boolean | undefined;
  readonly #matchRules: readonly (readonly [position: number, rule: ChainRule])[];

  constructor(engine: Engine, options: ChainOptions<unknown>, defaultMechanism: Mechanism) {
    checkOptions('security.http', options, OPTIONS, ['rules']);
    // A misspelt import must not switch the chain to whatever `req.user` holds.
    if ('authentication' in options && options.authentication === undefined) {
      throw new ConfigurationError(
        'security.http: `authentication` is undefined. Check the import that it comes from.',
      );
    }
    if (options.loginPage !== undefined && typeof options.loginPage !== 'function') checkLoginPage(options.loginPage);
    if (options.basePath !== undefined && !/^(?:\/(?!\.\.?(?:\/|$))[\w.~%!$&'()+,;=:@-]+)+$/.test(options.basePath))
      throw new ConfigurationError("security.http: `basePath` must be a plain path without a last slash: '/shop'");
    this.options = bareCopy(options);
    this.hasScope = this.options.scope !== undefined;
    this.#caseSensitive = this.options.caseSensitive;
    this.#strict = this.options.strict;
    this.patterns = [options.scope ?? '/**'].flat().map((text) => antPattern(text));
    this.mechanisms = Array.from(options.authentication ?? [defaultMechanism], (mechanism, index) =>
      checkMechanism(`\`authentication[${index}]\``, mechanism),
    );
    const rules = Array.from(options.rules, (rule, index) => compileUrlRule(engine, rule, index));
    this.rules = new PatternTable([
      ...this.mechanisms.flatMap((mechanism) => compileEndpoints(engine, mechanism, rules)),
      ...rules,
    ]);
    this.#matchRules = [...this.rules.items.entries()].filter(([, rule]) => rule.match);
    this.trustedOrigins = readOrigins(options.trustedOrigins ?? []);
    this.crossSiteExempt = new PatternTable<Matchable>([
      { patterns: (options.crossSiteExempt ?? []).map((text) => antPattern(text)), methods: undefined },
    ]);
  }

  /** The chain's own `caseSensitive` and `strict`, or else the app's. */
  routingWith(settings: AppSettings | undefined, connect = false): Routing {
    return {
      caseSensitive: this.#caseSensitive ?? Boolean(settings?.['case sensitive routing']),
      strict: this.#strict ?? Boolean(settings?.['strict routing']),
      connect,
    };
  }

  /** The first rule that matches. */
  find(interpretation: Interpretation, method: string, test: MatchTest): RuleHit | undefined {
    const hit = this.rules.find(interpretation, method);
    return this.#matchRules.length === 0 ? hit : (this.#findByFunction(hit, method, test) ?? hit);
  }

  /** The first `match` rule that matches and comes before `hit`. */
  #findByFunction(hit: Hit<ChainRule> | undefined, method: string, test: MatchTest): RuleHit | undefined {
    for (const [position, rule] of this.#matchRules) {
      if (hit && position > hit.position) break;
      if ((rule.methods?.has(method) ?? true) && test(rule)) return { item: rule, matcher: undefined };
    }
    return undefined;
  }
}

const OPTIONS = {
  rules: 'a list',
  authentication: 'a list',
  scope: 'a string or a list of strings',
  loginPage: 'anything',
  basePath: 'a string',
  reportOnly: 'a boolean',
  onDenied: 'a function',
  caseSensitive: 'a boolean',
  strict: 'a boolean',
  allowEncodedSlashes: 'a boolean',
  trustedOrigins: 'a list of strings',
  crossSiteExempt: 'a list of strings',
} as const;

export function checkLoginPage(url: unknown): string {
  if (typeof url === 'string' && /^(?:\/(?![/\\])|https?:\/\/)[!-~]*$/.test(url)) return url;
  ignoreRejection(url);
  throw new ConfigurationError(
    'security.http: `loginPage` must be a path or an http(s) URL, percent-encoded, or a function that returns one',
  );
}
