import { METHODS } from 'node:http';
import { permitAll } from '../access/builders';
import type { Engine } from '../access/engine';
import type { Rule } from '../access/rule';
import { ConfigurationError } from '../errors';
import type { Scope, Variables } from '../expression/scope';
import { canRead } from '../expression/kinds';
import { contains } from '../expression/tree';
import type { HttpRequest } from '../http-request';
import { ignoreRejection, type MaybePromise } from '../support/maybe-promise';
import { checkOptions, kindOf } from '../support/options';
import { closest } from '../support/suggest';
import type { Endpoint, Mechanism } from './mechanism';
import type { UrlRule } from './options';
import { antPattern } from './patterns/ant';
import { routePattern } from './patterns/route';
import { nameOf, type Matchable } from './patterns/table';

/** A URL rule, compiled. */
export interface ChainRule extends Matchable {
  /** Its index in `rules`. A mechanism's endpoint has none, unless a rule names its URL. */
  readonly index: number | undefined;
  /** What it matches, for messages: `GET /reports/**`. */
  readonly label: string;
  readonly match: ((request: HttpRequest) => unknown) | undefined;
  readonly access: Rule;
  readonly usesCaptures: boolean;
  readonly authenticate: boolean;
  readonly denyAs: 404 | undefined;
  readonly endpoint?: { readonly mechanism: Mechanism; readonly endpoint: Endpoint };
}

export interface MatchedRule {
  readonly rule: ChainRule;
  /** What the rule's pattern captured. */
  readonly variables: Variables;
}

/** The first of these rules that denies the caller. `enforcing` is the engine, if the answer decides a request. */
export function firstDenying(
  matches: readonly MatchedRule[],
  scope: Scope,
  enforcing?: Engine,
): MaybePromise<MatchedRule | undefined> {
  for (let index = 0; index < matches.length; index++) {
    const match = matches[index]!;
    scope.variables = match.variables;
    const { access } = match.rule;
    const answer = enforcing ? enforcing.decide(access, scope, 'request') : access.grants(scope);
    if (answer === true) continue;
    if (answer === false) return match;
    return answer.then((granted) => (granted ? firstDenying(matches.slice(index + 1), scope, enforcing) : match));
  }
  return undefined;
}

/** Neither guess is safe for a non-boolean: a match may pick a weak rule, and no match may skip a strong one. */
export function callMatch(rule: ChainRule, request: HttpRequest): boolean {
  const answer = rule.match!(request);
  if (typeof answer === 'boolean') return answer;
  ignoreRejection(answer);
  throw new ConfigurationError(`The \`match\` of ${nameOf(rule)} must return true or false, not ${kindOf(answer)}`);
}

export function compileUrlRule(engine: Engine, rule: UrlRule<unknown>, index: number): ChainRule {
  const owner = `rules[${index}]`;
  const list = 'a string or a list of strings';
  checkOptions(
    owner,
    rule,
    {
      pattern: list,
      route: list,
      match: 'a function',
      method: list,
      access: 'anything',
      authenticate: 'a boolean',
      denyAs: '404',
    },
    ['access'],
  );
  if ([rule.pattern, rule.route, rule.match].filter(Boolean).length !== 1) {
    throw new ConfigurationError(`${owner} needs exactly one of \`pattern\`, \`route\` and \`match\``);
  }
  // A misspelt constant would turn a rule for one method into a rule for all.
  if ('method' in rule && rule.method === undefined)
    throw new ConfigurationError(`${owner}: \`method\` is undefined. Check the constant that it comes from.`);

  const patterns = [rule.pattern ?? rule.route ?? []]
    .flat()
    .map((text) => (rule.route ? routePattern(text) : antPattern(text)));
  const methods =
    rule.method === undefined ? undefined : [rule.method].flat().map((method) => checkMethod(owner, method));
  const what = rule.match
    ? `<match${rule.match.name === 'match' || !rule.match.name ? '' : ` ${rule.match.name}`}>`
    : patterns.map(({ text }) => text).join(', ');
  const label = methods ? `${methods.join('|')} ${what}` : what;
  const variables =
    patterns[0]?.variables.filter((name) => patterns.every((pattern) => pattern.variables.includes(name))) ?? [];
  const access = engine.compile(rule.access, { name: nameOf({ index, label }), variables });
  if (rule.authenticate === false && !access.isPermitAll) {
    throw new ConfigurationError(
      `${nameOf({ index, label })} has \`authenticate: false\`, which goes only with \`permitAll\``,
    );
  }
  return {
    index,
    label,
    patterns,
    methods: methods && new Set(methods.includes('GET') ? [...methods, 'HEAD'] : methods),
    match: rule.match,
    access,
    usesCaptures: contains(access.tree, (node) => node.kind === 'variable' || canRead(node, 'context')),
    authenticate: rule.authenticate ?? true,
    denyAs: rule.denyAs,
  };
}

/** A mechanism's endpoints are open to all, unless a rule has the endpoint's exact path, such as `/login`. */
export function compileEndpoints(engine: Engine, mechanism: Mechanism, rules: readonly ChainRule[]): ChainRule[] {
  const plain = (path: string): string => path.toLowerCase().replace(/(?<=.)\/$/, '');
  return (mechanism.endpoints ?? []).map((endpoint) => {
    const { method, path } = endpoint;
    if (typeof path !== 'string' || !/^\/[^*?{}#]*$/.test(path)) {
      throw new ConfigurationError(`${mechanism.name}: \`${path}\` must be a plain path that starts with \`/\``);
    }
    const rule = compileUrlRule(engine, { pattern: path, method, access: permitAll }, 0);
    const own = rules.find(
      ({ patterns, methods }) =>
        (methods?.has(method.toUpperCase()) ?? true) && patterns.some(({ text }) => plain(text) === plain(path)),
    );
    const access = own?.access ?? engine.compile(permitAll, { name: mechanism.name });
    const authenticate = !access.isPermitAll || endpoint.handle === undefined;
    return { ...rule, index: own?.index, access, authenticate, denyAs: own?.denyAs, endpoint: { mechanism, endpoint } };
  });
}

export function checkMethod(owner: string, method: string): string {
  if (method === 'GET') return method;
  const upper = method.toUpperCase();
  if (METHODS.includes(upper)) return upper;
  const near = closest(upper, METHODS);
  const fix = /^(?:ALL|ANY|\*)$/.test(upper)
    ? 'For all, leave `method` out.'
    : near
      ? `Did you mean \`${near}\`?`
      : "For several, give a list: ['PUT', 'PATCH'].";
  throw new ConfigurationError(`${owner}: \`${method}\` is no HTTP method. ${fix}`);
}
