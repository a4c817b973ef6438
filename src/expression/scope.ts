import type { HttpRequest } from '../http-request';
import type { AnyUser, Authentication, Caller } from '../identity/authentication';
import type { Checked } from './tree';

export type Variables = Readonly<Record<string, unknown>>;

/** What predicates and custom functions are given, and what `#root` is. A field is filled where its layer has it. */
export interface RuleContext<
  User = AnyUser,
  Args = readonly unknown[],
  Self = unknown,
  Result = unknown,
  Item = unknown,
> {
  /** Who is calling. Ask it about roles, with `authentication.hasRole('admin')`: builders don't work here. */
  readonly authentication: Authentication<User>;
  /** The application's user object, or `null` when anonymous. */
  readonly principal: User | null;
  /** The request being served, in every layer. */
  readonly request: HttpRequest | undefined;
  /** URL captures, route parameters, or what was passed to `check`. */
  readonly variables: Variables;
  /** The guarded function's arguments. In a Socket.IO message rule, those of the event. */
  readonly args: Args;
  /** The guarded method's `this`. */
  readonly self: Self;
  /** The guarded function's result, awaited, in a post-authorize rule. */
  readonly returnObject: Result;
  /** The item that a filter or `readFields` is deciding on. */
  readonly filterObject: Item;
}

export const NO_VARIABLES: Variables = Object.freeze({});
const NO_ARGS: readonly unknown[] = Object.freeze([]);

/** The inputs of one evaluation of a rule. */
export interface Scope {
  readonly caller: Caller;
  request: HttpRequest | undefined;
  /** If false, a call that returns a promise is a configuration error. */
  allowsAsync: boolean;
  variables: Variables;
  args: readonly unknown[];
  self: unknown;
  returnObject: unknown;
  filterObject: unknown;
  item: unknown;
  /** In a filter or a selection: the values that are the same for every item of this list. */
  shared: unknown[] | undefined;
  /** In an explanation: the value that each node had. */
  trace: Map<Checked, unknown> | undefined;
  /** After a denial, to ask whether a new sign-in would do. Then `signedInWithin` holds, and notes what it needed. */
  stepUp: { maxAge: number } | undefined;
}

/** Every scope is made here, so that all have one shape and reading them stays fast. */
export function createScope(caller: Caller, request: HttpRequest | undefined, allowsAsync: boolean): Scope {
  return {
    caller,
    request,
    allowsAsync,
    variables: NO_VARIABLES,
    args: NO_ARGS,
    self: undefined,
    returnObject: undefined,
    filterObject: undefined,
    item: undefined,
    shared: undefined,
    trace: undefined,
    stepUp: undefined,
  };
}

/** Stands for a `this` that `can` was not given. Reading it throws, since `undefined` could make a predicate grant. */
export class WithheldSelf {
  wasRead = false;

  constructor(readonly error: () => Error) {}

  read(): never {
    this.wasRead = true;
    throw this.error();
  }
}

export function contextOf(scope: Scope): RuleContext<unknown> {
  const { caller, request, variables, args, self, returnObject, filterObject } = scope;
  const context = {
    authentication: caller,
    principal: caller.principal,
    request,
    variables,
    args,
    self,
    returnObject,
    filterObject,
  };
  return self instanceof WithheldSelf ? Object.defineProperty(context, 'self', { get: () => self.read() }) : context;
}
