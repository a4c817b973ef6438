import type { AnyUser, Authentication } from '../identity/authentication';
import type { Roles } from '../identity/roles';
import type { ReadField } from './members';
import type { Services } from './services';
import type { ApplicationFunction, ReadArgument } from './tree';

/** What `hasPermission(target, permission)` and `hasPermission(id, type, permission)` ask. */
export interface PermissionQuery<User = AnyUser> {
  /** The caller whose permission is in question. */
  readonly authentication: Authentication<User>;
  /** The last argument of `hasPermission`, such as `read`. */
  readonly permission: string;
  /** The object itself, in the form with two arguments. */
  readonly target?: unknown;
  /** The object's id, in the form with three arguments. */
  readonly id?: unknown;
  /** The object's type, such as `document`, in the form with three arguments. */
  readonly type?: string;
}

/** Answers `hasPermission` in rules, at once or by a promise. An ACL has one, or write your own. */
export type PermissionEvaluator<User = AnyUser> = (query: PermissionQuery<User>) => boolean | PromiseLike<boolean>;

/** By permission evaluator: what to call with the roles of each security object that is given that evaluator. */
export const ROLE_LISTENERS = new WeakMap<object, (roles: Roles) => void>();

/** The names that one security object gives to all its rules. */
export interface Vocabulary {
  readonly roles: Roles;
  readonly functions: ReadonlyMap<string, ApplicationFunction>;
  readonly services: Services;
  readonly permissionEvaluator: PermissionEvaluator<unknown> | undefined;
  /** What `a.b` does, which depends on `strictFields`. */
  readonly readField: ReadField;
  /** Warns once for each `cause`, since a rule may be compiled many times. */
  readonly warnOnce: (cause: string, message: string) => void;
}

/** The names that exist where a rule stands. */
export interface RuleSite {
  /** For messages: `Bank.post`, `Rule 3 (/reports/**)`. */
  readonly name: string;
  /** Beside `authentication`, `principal` and `request`, which exist everywhere. */
  readonly roots?: readonly ('self' | 'returnObject' | 'filterObject')[];
  /** The `#names` that the scope's `variables` will have. If left out, they are checked at each evaluation. */
  readonly variables?: readonly string[];
  /** Makes `#names` a function's parameters instead. */
  readonly parameters?: {
    /** How to get the parameter from the arguments, or a sentence that says why there is no such parameter. */
    resolve(name: string): ReadArgument | string;
  };
}
