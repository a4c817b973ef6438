import { ConfigurationError } from '../errors';
import { isInsidePredicate } from '../expression/call-out';
import { spanOf } from '../expression/mistake';
import { makeNode, parse } from '../expression/parse';
import type { RuleContext } from '../expression/scope';
import { PLACEHOLDER } from '../expression/tokens';
import type { Syntax } from '../expression/tree';
import type { AnyUser } from '../identity/authentication';
import { isStringList } from '../support/options';
import { BUILDERS, BuiltRule, toSyntax, type AccessRule, type Predicate } from './access';

/** A role that is only known to be a string can't be checked by the compiler. */
type Named<Role extends string> = AccessRule<string extends Role ? never : Role>;
/** Give a predicate's parameter a type to see your own user in it. */
type Part<Role extends string, User> = string | AccessRule<Role> | Predicate<RuleContext<User>>;

/** Grants everyone, anonymous callers too. */
export const permitAll: AccessRule = new BuiltRule('permitAll');

/** Grants nobody. */
export const denyAll: AccessRule = new BuiltRule('denyAll');

/** The caller has this role, or one that includes it. */
export function hasRole<Role extends string>(role: Role): Named<Role>;
export function hasRole(...roles: string[]): AccessRule {
  return call('hasRole', roles);
}

export function hasAnyRole<Role extends string>(...roles: Role[]): Named<Role> {
  return call('hasAnyRole', roles);
}

export function hasAllRoles<Role extends string>(...roles: Role[]): Named<Role> {
  return call('hasAllRoles', roles);
}

/** The caller has exactly this authority, such as `SCOPE_read`. */
export function hasAuthority(authority: string): AccessRule;
export function hasAuthority(...authorities: string[]): AccessRule {
  return call('hasAuthority', authorities);
}

export function hasAnyAuthority(...authorities: string[]): AccessRule {
  return call('hasAnyAuthority', authorities);
}

export function hasAllAuthorities(...authorities: string[]): AccessRule {
  return call('hasAllAuthorities', authorities);
}

export function isAuthenticated(): AccessRule;
export function isAuthenticated(...none: string[]): AccessRule {
  return call('isAuthenticated', none, 0);
}

export function isAnonymous(): AccessRule;
export function isAnonymous(...none: string[]): AccessRule {
  return call('isAnonymous', none, 0);
}

/** The request comes from this address or CIDR range, as the app's `trust proxy` setting sees it. */
export function hasIpAddress(range: string): AccessRule;
export function hasIpAddress(...ranges: string[]): AccessRule {
  return call('hasIpAddress', ranges);
}

export function allOf<Role extends string = never, User = AnyUser>(...rules: Part<Role, User>[]): Named<Role> {
  return combine('allOf', 'and', rules);
}

export function anyOf<Role extends string = never, User = AnyUser>(...rules: Part<Role, User>[]): Named<Role> {
  return combine('anyOf', 'or', rules);
}

/** More than half of the rules grant. */
export function majorityOf<Role extends string = never, User = AnyUser>(...rules: Part<Role, User>[]): Named<Role> {
  return combine('majorityOf', 'majority', rules);
}

/** The rule is false. The opposite of unknown is unknown, which denies. */
export function not<Role extends string = never, User = AnyUser>(rule: Part<Role, User>): Named<Role>;
export function not(...rules: unknown[]): AccessRule {
  if (rules.length !== 1) throw new ConfigurationError('not() takes one rule. For several, write not(anyOf(…)).');
  const operand = toSyntax(rules[0], 'not()');
  return build('not', makeNode({ kind: 'not', operands: [operand] }, spanOf(`not (${operand.span.source})`)));
}

/**
 * A rule with values in it. They are bound, never parsed.
 *
 * @example expr`@tenants.allows(${tenantId})`
 */
export function expr(strings: TemplateStringsArray, ...values: unknown[]): AccessRule {
  if (strings?.raw === undefined)
    throw new ConfigurationError('expr is a template tag: write expr`…`, without parentheses');
  if (values.some((value) => value instanceof BuiltRule || typeof value === 'function')) {
    throw new ConfigurationError('expr binds values, not rules. Combine rules with allOf() or anyOf().');
  }
  const bound = new Map<number, unknown>();
  const source = strings.raw.reduce((text, part, index) => {
    bound.set(text.length, values[index - 1]);
    return text + PLACEHOLDER + part;
  });
  return build('expr', parse(source, bound));
}

function call(name: string, args: unknown[], least = 1): AccessRule {
  if (args.length < least || !isStringList(args)) {
    throw new ConfigurationError(
      `${name}() takes ${least === 0 ? 'no arguments' : 'names: at least one, each a string that is not empty'}`,
    );
  }
  return build(name, `${name}(${args.map((arg) => `'${arg.replaceAll("'", "''")}'`).join(', ')})`);
}

function combine(name: string, kind: 'and' | 'or' | 'majority', rules: unknown[]): AccessRule {
  if (rules.length === 0)
    throw new ConfigurationError(`${name}() needs at least one rule. Write permitAll or denyAll if that is meant.`);
  const operands = rules.map((rule) => toSyntax(rule, `${name}()`));
  const text =
    kind === 'majority'
      ? `majorityOf(${operands.map(({ span }) => span.source).join(', ')})`
      : operands
          .map(({ kind: inner, span }) => (LOOSE.has(inner) ? `(${span.source})` : span.source))
          .join(` ${kind} `);
  return build(name, makeNode({ kind, operands }, spanOf(text)));
}

const LOOSE = new Set<Syntax['kind']>(['and', 'or', 'conditional', 'default']);

function build(name: string, form: string | Syntax): AccessRule {
  if (isInsidePredicate()) {
    throw new ConfigurationError(
      `${name}() is used inside a predicate or a custom function. It describes a rule, and is always truthy.\n` +
        '  Ask the caller instead: context.authentication.hasRole().',
    );
  }
  return new BuiltRule(form);
}

for (const builder of [hasRole, hasAnyRole, hasAllRoles, hasAuthority, hasAnyAuthority, hasAllAuthorities])
  BUILDERS.add(builder);
for (const builder of [isAuthenticated, isAnonymous, hasIpAddress, allOf, anyOf, majorityOf, not, expr])
  BUILDERS.add(builder);
