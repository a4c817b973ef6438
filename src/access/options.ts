import { ConfigurationError } from '../errors';
import { ROOT_NAMES } from '../expression/check';
import { BUILT_IN_FUNCTIONS, YIELDING_FUNCTIONS } from '../expression/functions';
import { readField, readPresentField } from '../expression/members';
import { isReservedWord } from '../expression/parse';
import type { RuleContext } from '../expression/scope';
import { checkName, Services } from '../expression/services';
import type { ApplicationFunction } from '../expression/tree';
import { ROLE_LISTENERS, type PermissionEvaluator } from '../expression/vocabulary';
import type { AnyUser } from '../identity/authentication';
import type { RoleHierarchy } from '../identity/hierarchy';
import type { Identity } from '../identity/identify';
import type { RoleAuthorities } from '../identity/role-authorities';
import { Roles } from '../identity/roles';
import { BoundedCache } from '../support/bounded-cache';
import { warn } from '../support/log';
import { checkOptions, kindOf } from '../support/options';
import { BUILDERS } from './access';
import { Engine } from './engine';

const REMEMBERED_WARNINGS = 1000;

/** Its arguments come from rule text, so give their types yourself. It may return a promise. */
export type CustomFunction<User = AnyUser> = (context: RuleContext<User>, ...args: never[]) => unknown;

/** What all three layers share: the roles, how to read a user, and what rules can call. */
export interface SecurityOptions<User = AnyUser, Role extends string = string> {
  /** All roles. A rule that names another stops start-up. */
  readonly roles?: readonly Role[];
  /**
   * Which roles include which: `'supervisor > teller > customer'`, one chain a line, or `{ supervisor: ['teller'] }`.
   */
  readonly roleHierarchy?: RoleHierarchy<NoInfer<Role>>;
  /** The authorities that each role carries, through the hierarchy too: `{ editor: ['post:write'] }`. */
  readonly roleAuthorities?: RoleAuthorities<NoInfer<Role>>;
  /** Role `x` is the authority `ROLE_x`, by default. With `''`, roles and authorities are one. */
  readonly rolePrefix?: string;
  /** Reads a user. The default takes `username`, `sub`, `id` or `_id`; `roles` or `role`; and `authorities` or `permissions`. */
  readonly identify?: (user: User) => Identity;
  /** Your own functions, which rule text can call by name in every layer. Each gets the context first. */
  readonly functions?: Readonly<Record<string, CustomFunction<NoInfer<User>>>>;
  /** Your own objects, whose methods rule text can call as `@name.method()`. */
  readonly services?: Readonly<Record<string, object>>;
  /** Answers `hasPermission`. */
  readonly permissionEvaluator?: PermissionEvaluator<NoInfer<User>>;
  /** A field that an object doesn't have (misspelt, not selected) is unknown, even in `== null`. `a?.b` allows for one. */
  readonly strictFields?: boolean;
}

export function createEngine(options: SecurityOptions<unknown>): Engine {
  checkOptions('createSecurity', options, {
    roles: 'a list of strings',
    roleHierarchy: 'anything',
    roleAuthorities: 'anything',
    rolePrefix: 'anything',
    identify: 'a function',
    functions: 'an object',
    services: 'an object',
    permissionEvaluator: 'a function',
    strictFields: 'a boolean',
  });
  const { rolePrefix = 'ROLE_', permissionEvaluator } = options;
  if (typeof rolePrefix !== 'string') {
    throw new ConfigurationError(`createSecurity: \`rolePrefix\` must be a string, not ${kindOf(rolePrefix)}`);
  }
  const roles = new Roles(rolePrefix, options.roles, options.roleHierarchy, options.roleAuthorities);
  const services = new Services();
  for (const [name, service] of Object.entries(options.services ?? {})) services.add(name, service);
  const functions = new Map(
    Object.entries(options.functions ?? {}).map(([name, fn]) => [name, checkFunction(name, fn)]),
  );
  if (permissionEvaluator) ROLE_LISTENERS.get(permissionEvaluator)?.(roles);
  const warned = new BoundedCache<string, true>(REMEMBERED_WARNINGS);
  const warnOnce = (cause: string, message: string): void => void warned.get(cause, () => (warn(message), true));
  return new Engine(
    {
      roles,
      functions,
      services,
      permissionEvaluator,
      readField: options.strictFields ? readPresentField : readField,
      warnOnce,
    },
    options.identify,
  );
}

function checkFunction(name: string, fn: unknown): ApplicationFunction {
  checkName('function', name);
  if ((BUILT_IN_FUNCTIONS.has(name) && !YIELDING_FUNCTIONS.has(name)) || ROOT_NAMES.has(name) || isReservedWord(name)) {
    throw new ConfigurationError(`\`${name}\` is part of the rule language. Give your function another name.`);
  }
  if (typeof fn !== 'function' || BUILDERS.has(fn)) {
    throw new ConfigurationError(
      `\`functions.${name}\` must be (context, ...args) => boolean. In it, ask context.authentication.hasRole().`,
    );
  }
  return fn as ApplicationFunction;
}
