import { ConfigurationError } from '../errors';
import { isInsidePredicate } from '../expression/application-call';
import { isMaxAge } from '../expression/functions';
import { spanOf } from '../expression/rule-error';
import { makeNode, parse } from '../expression/parse';
import type { RuleContext } from '../expression/scope';
import { PLACEHOLDER } from '../expression/tokens';
import type { Syntax } from '../expression/tree';

import { isStringList } from '../support/options';
import { asOperand, BUILDERS, BuiltRule, toSyntax, type AccessRule, type Predicate } from './access';

type Combinable<Role extends string, Context> = string | AccessRule<Role, NoInfer<Context>> | Predicate<Context>;

/**
 * Grants everyone, anonymous callers too.
 *
 * @example { pattern: '/', access: permitAll }
 */
export const permitAll: AccessRule<never> = new BuiltRule('permitAll');

/**
 * Refuses everyone, whatever their roles.
 *
 * @example { pattern: '/internal/**', access: denyAll }
 */
export const denyAll: AccessRule<never> = new BuiltRule('denyAll');

/**
 * The caller has this role, or one that includes it.
 *
 * @example { pattern: '/admin/**', access: hasRole('admin') }
 */
export function hasRole<Role extends string>(role: Role): AccessRule<Role>;
export function hasRole(...roles: string[]): AccessRule<never> {
  return call('hasRole', roles);
}

/**
 * The caller has at least one of these roles, or a role that includes one.
 *
 * @example hasAnyRole('teller', 'auditor')
 */
export function hasAnyRole<Role extends string>(...roles: Role[]): AccessRule<Role> {
  return call('hasAnyRole', roles);
}

/**
 * The caller has every one of these roles, directly or through the hierarchy.
 *
 * @example hasAllRoles('teller', 'auditor')
 */
export function hasAllRoles<Role extends string>(...roles: Role[]): AccessRule<Role> {
  return call('hasAllRoles', roles);
}

/**
 * The caller has exactly this authority, such as `SCOPE_read`.
 *
 * @example { pattern: '/posts', method: 'POST', access: hasAuthority('post:write') }
 */
export function hasAuthority(authority: string): AccessRule<never>;
export function hasAuthority(...authorities: string[]): AccessRule<never> {
  return call('hasAuthority', authorities);
}

/**
 * The caller has at least one of these authorities, which are compared exactly.
 *
 * @example hasAnyAuthority('post:write', 'SCOPE_posts')
 */
export function hasAnyAuthority(...authorities: string[]): AccessRule<never> {
  return call('hasAnyAuthority', authorities);
}

/**
 * The caller has every one of these authorities, which are compared exactly.
 *
 * @example hasAllAuthorities('post:write', 'post:publish')
 */
export function hasAllAuthorities(...authorities: string[]): AccessRule<never> {
  return call('hasAllAuthorities', authorities);
}

/**
 * The caller is signed in, with any role or none.
 *
 * @example { pattern: '/account/**', access: isAuthenticated() }
 */
export function isAuthenticated(): AccessRule<never>;
export function isAuthenticated(...none: string[]): AccessRule<never> {
  return call('isAuthenticated', none, 0);
}

/**
 * The caller is not signed in. To let everyone in, use `permitAll`.
 *
 * @example { pattern: '/signup', access: isAnonymous() }
 */
export function isAnonymous(): AccessRule<never>;
export function isAnonymous(...none: string[]): AccessRule<never> {
  return call('isAnonymous', none, 0);
}

/**
 * The caller proved who they are at most this many seconds ago. One whom only this keeps out is asked to sign in again.
 *
 * @example allOf(hasRole('admin'), signedInWithin(300))
 */
export function signedInWithin(seconds: number): AccessRule<never>;
export function signedInWithin(...seconds: unknown[]): AccessRule<never> {
  if (seconds.length !== 1 || !isMaxAge(seconds[0]))
    throw new ConfigurationError('signedInWithin() takes a number of seconds, 1 or more');
  return build('signedInWithin', `signedInWithin(${seconds[0]})`);
}

/**
 * The request comes from this address or CIDR range, as the app's `trust proxy` setting sees it.
 *
 * @example { pattern: '/metrics', access: hasIpAddress('10.0.0.0/8') }
 */
export function hasIpAddress(range: string): AccessRule<never>;
export function hasIpAddress(...ranges: string[]): AccessRule<never> {
  return call('hasIpAddress', ranges);
}

/**
 * Every one of the rules grants. Each may be text, a builder or a predicate, and there must be at least one.
 *
 * @example allOf(hasRole('teller'), '#amount < 1000')
 */
export function allOf<Role extends string = never, Context = RuleContext>(
  ...rules: Combinable<Role, Context>[]
): AccessRule<Role, Context> {
  return combine('allOf', 'and', rules);
}

/**
 * At least one of the rules grants. Each may be text, a builder or a predicate.
 *
 * @example anyOf(hasRole('admin'), '#id == principal.id')
 */
export function anyOf<Role extends string = never, Context = RuleContext>(
  ...rules: Combinable<Role, Context>[]
): AccessRule<Role, Context> {
  return combine('anyOf', 'or', rules);
}

/**
 * More than half of the rules grant.
 *
 * @example majorityOf(hasRole('teller'), hasIpAddress('10.0.0.0/8'), signedInWithin(300))
 */
export function majorityOf<Role extends string = never, Context = RuleContext>(
  ...rules: Combinable<Role, Context>[]
): AccessRule<Role, Context> {
  return combine('majorityOf', 'majority', rules);
}

/**
 * The rule is false. The opposite of unknown is unknown, which denies.
 *
 * @example allOf(isAuthenticated(), not(hasRole('banned')))
 */
export function not<Role extends string = never, Context = RuleContext>(
  rule: Combinable<Role, Context>,
): AccessRule<Role, Context>;
export function not(...rules: unknown[]): AccessRule<never> {
  if (rules.length !== 1) throw new ConfigurationError('not() takes one rule. For several, write not(anyOf(…)).');
  const operand = toSyntax(rules[0], 'not()');
  return build('not', makeNode({ kind: 'not', operands: [operand] }, spanOf(`not (${operand.span.source})`)));
}

/**
 * A rule with values in it. They are bound, never parsed.
 *
 * @example expr`@tenants.allows(${tenantId})`
 */
export function expr(strings: TemplateStringsArray, ...values: unknown[]): AccessRule<never> {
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

function call(name: string, args: unknown[], least = 1): BuiltRule {
  if (args.length < least || !isStringList(args)) {
    throw new ConfigurationError(
      `${name}() takes ${least === 0 ? 'no arguments' : 'names: at least one, each a string that is not empty'}`,
    );
  }
  return build(name, `${name}(${args.map((arg) => `'${arg.replaceAll("'", "''")}'`).join(', ')})`);
}

function combine(name: string, kind: 'and' | 'or' | 'majority', rules: unknown[]): BuiltRule {
  if (rules.length === 0)
    throw new ConfigurationError(`${name}() needs at least one rule. For an empty list, denyAll lets nobody in.`);
  const operands = rules.map((rule) => toSyntax(rule, `${name}()`));
  const text =
    kind === 'majority'
      ? `majorityOf(${operands.map(({ span }) => span.source).join(', ')})`
      : operands.map(asOperand).join(` ${kind} `);
  return build(name, makeNode({ kind, operands }, spanOf(text)));
}

function build(name: string, form: string | Syntax): BuiltRule {
  if (isInsidePredicate()) {
    throw new ConfigurationError(
      `${name}() is used inside a predicate or a custom function. It describes a rule, and is always truthy.\n` +
        '  Ask the caller instead, with context.authentication.hasRole(), or make the rule outside.',
    );
  }
  return new BuiltRule(form);
}

for (const builder of [hasRole, hasAnyRole, hasAllRoles, hasAuthority, hasAnyAuthority, hasAllAuthorities])
  BUILDERS.add(builder);
for (const builder of [isAuthenticated, isAnonymous, signedInWithin, hasIpAddress, allOf, anyOf, majorityOf, not, expr])
  BUILDERS.add(builder);
