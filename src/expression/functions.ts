import { tenantIdOf } from '../identity/memberships';
import type { Roles } from '../identity/roles';
import { suggest } from '../support/suggest';
import { parseRange } from './address';
import { ANONYMOUS_FIX, isAnonymousRole } from './anonymous';
import { ruleError, type Span } from './rule-error';
import type { Checked } from './tree';
import type { Vocabulary } from './vocabulary';

interface BuiltInFunction {
  readonly arity: readonly [least: number, most: number];
  readonly example: string;
  readonly make: (operands: Checked[], span: Span, vocabulary: Vocabulary) => Checked;
}

function constant(value: boolean): BuiltInFunction {
  return { arity: [0, 0], example: '', make: (_, span) => ({ kind: 'literal', value, operands: [], span }) };
}

function authenticated(negated: boolean): BuiltInFunction {
  return { arity: [0, 0], example: '', make: (_, span) => ({ kind: 'authenticated', negated, operands: [], span }) };
}

function authority(what: 'role' | 'authority', count: 'one' | 'any' | 'all'): BuiltInFunction {
  return {
    arity: [1, count === 'one' ? 1 : Infinity],
    example: count === 'one' ? "'a'" : "'a', 'b'",
    make(operands, span, { roles }) {
      for (const operand of operands.flatMap((given) => (given.kind === 'list' ? given.operands : [given])))
        checkName(what, operand, roles);
      // `hasRole(list)` could mean any or all, so it takes the stricter.
      return { kind: 'authority', what, all: count !== 'any', operands, span };
    },
  };
}

function checkName(what: 'role' | 'authority', operand: Checked, roles: Roles): void {
  if (operand.kind !== 'literal') return;
  const name = operand.value;
  if (typeof name !== 'string' || name === '') throw noName(what, operand);
  const namesRole = what === 'role' || (roles.prefix !== '' && name.startsWith(roles.prefix));
  if (namesRole && !roles.allows(name)) {
    const fix = isAnonymousRole(name, roles) ? ANONYMOUS_FIX : suggest(roles.nameOf(name), roles.known);
    throw ruleError(`There is no role \`${name}\``, operand.span, fix);
  }
}

function noName(what: 'role' | 'authority', { span }: Checked): Error {
  const problem = `This is not the name of ${what === 'role' ? 'a role' : 'an authority'}`;
  return ruleError(problem, span, 'Write a name in quotes.');
}

function inTenant(what: 'role' | 'authority'): BuiltInFunction {
  return {
    arity: [2, 2],
    example: what === 'role' ? "#org, 'owner'" : "#org, 'doc:read'",
    make(operands, span, { roles }) {
      const [tenant, name] = operands as [Checked, Checked];
      const id = tenant.kind === 'literal' ? tenantIdOf(tenant.value) : undefined;
      if (tenant.kind === 'list' || (tenant.kind === 'literal' && !id) || id?.startsWith('#'))
        throw ruleError('This is not the id of a tenant', tenant.span, 'Give one id, such as #org, without quotes.');
      if (name.kind === 'list') throw noName(what, name);
      checkName(what, name, roles);
      if (what === 'authority' && name.kind === 'literal') requireCarried(name.value as string, name.span, roles);
      return { kind: 'tenant', what, operands: [tenant, name], span };
    },
  };
}

/** In a tenant a caller has only roles, so nobody could hold any other authority, and everybody would lack it. */
function requireCarried(authority: string, span: Span, roles: Roles): void {
  if (roles.carried.has(authority) || (authority.startsWith(roles.prefix) && roles.allows(authority))) return;
  const fix =
    roles.carried.size > 0
      ? suggest(authority, roles.carried)
      : 'Give createSecurity `roleAuthorities`, or ask for a role with hasRoleIn.';
  throw ruleError(`No role carries \`${authority}\``, span, fix);
}

const signedInWithin: BuiltInFunction = {
  arity: [1, 1],
  example: '300',
  make(operands, span) {
    const seconds = operands[0]!;
    if (['list', 'negate'].includes(seconds.kind) || (seconds.kind === 'literal' && !isMaxAge(seconds.value)))
      throw ruleError('This is not a number of seconds', seconds.span, 'Write 1 or more: 300 is five minutes.');
    return { kind: 'recent', operands: [seconds], span };
  },
};

/** With less than a second, no sign-in would be recent enough by the next request. */
export function isMaxAge(seconds: unknown): seconds is number {
  return typeof seconds === 'number' && seconds >= 1 && seconds <= Number.MAX_SAFE_INTEGER;
}

const hasIpAddress: BuiltInFunction = {
  arity: [1, 1],
  example: "'10.0.0.0/8'",
  make(operands, span) {
    const range = operands[0]!;
    if (range.kind === 'literal' && !parseRange(range.value)) {
      throw ruleError(
        'This is not an IP address or range',
        range.span,
        "Write your address in the form '192.0.2.7', or your range in the form '10.0.0.0/8' or '2001:db8::/32'.",
      );
    }
    return { kind: 'address', operands: [range], span };
  },
};

const hasPermission: BuiltInFunction = {
  arity: [2, 3],
  example: "#doc, 'read'",
  make(operands, span, { permissionEvaluator }) {
    if (!permissionEvaluator) {
      throw ruleError('Nothing answers `hasPermission`', span, 'Give createSecurity a `permissionEvaluator`.');
    }
    return { kind: 'permission', operands, span };
  },
};

export const BUILT_IN_FUNCTIONS: ReadonlyMap<string, BuiltInFunction> = new Map(
  Object.entries({
    permitAll: constant(true),
    denyAll: constant(false),
    isAuthenticated: authenticated(false),
    isAnonymous: authenticated(true),
    hasRole: authority('role', 'one'),
    hasAnyRole: authority('role', 'any'),
    hasAllRoles: authority('role', 'all'),
    hasAuthority: authority('authority', 'one'),
    hasAnyAuthority: authority('authority', 'any'),
    hasAllAuthorities: authority('authority', 'all'),
    hasRoleIn: inTenant('role'),
    hasAuthorityIn: inTenant('authority'),
    signedInWithin,
    hasIpAddress,
    hasPermission,
  }),
);

/** Apps may have a function or a method of these names already, and then theirs is meant. */
export const YIELDING_FUNCTIONS: ReadonlySet<string> = new Set(['hasRoleIn', 'hasAuthorityIn', 'signedInWithin']);

/** A call of a built-in or custom function, or `undefined` if there is none of that name. */
export function resolveFunction(
  name: string,
  operands: Checked[],
  span: Span,
  vocabulary: Vocabulary,
): Checked | undefined {
  const custom = vocabulary.functions.get(name);
  if (custom) return { kind: 'function', name, fn: custom, operands, span };
  return resolveBuiltIn(name, operands, span, vocabulary);
}

export function resolveBuiltIn(
  name: string,
  operands: Checked[],
  span: Span,
  vocabulary: Vocabulary,
): Checked | undefined {
  const builtIn = BUILT_IN_FUNCTIONS.get(name);
  if (!builtIn) return undefined;
  const [least, most] = builtIn.arity;
  if (operands.length < least || operands.length > most) {
    const problem = `\`${name}\` is given too ${operands.length < least ? 'few' : 'many'} arguments`;
    const several = {
      hasRole: ' For several, hasAllRoles needs them all, and hasAnyRole only one.',
      hasAuthority: ' For several, hasAllAuthorities needs them all, and hasAnyAuthority only one.',
    }[name];
    throw ruleError(problem, span, `Its form is ${name}(${builtIn.example}).${several ?? ''}`);
  }
  return builtIn.make(operands, span, vocabulary);
}
