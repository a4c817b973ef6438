import type { ServerResponse } from 'node:http';
import type { Access } from './access/access';
import { createConditions } from './access/condition/conditions';
import type { Condition } from './access/condition/tree';
import type { Engine } from './access/engine';
import type { SecurityEvents } from './access/events';
import type { Explanation } from './access/explain';
import { createEngine, type SecurityOptions } from './access/options';
import { traceFolder } from './access/tracer';
import type * as Recording from './audit/trace/recorder';
import { ConfigurationError, type Decision } from './errors';
import type { RuleContext } from './expression/scope';
import type { AnyUser, Authentication } from './identity/authentication';
import { bindTo, currentAsyncContext, runAndAwaitIn } from './identity/context';
import { signedInAtIn } from './identity/signed-in';
import { existingLogin } from './login/from-request';
import { can, type Can } from './method/can';
import { createDecorators, type Decorators } from './method/decorators';
import { describe, type MethodDescription } from './method/describe';
import type { AnyFunction, MethodRules, Secure } from './method/rules';
import { secure, secureObject } from './method/secure';
import { createAuthenticator } from './request/authenticator';
import { completeDenial } from './request/refusal';
import { createGuard } from './request/guard';
import type { Mechanism } from './request/mechanism';
import type { Middleware } from './request/middleware';
import type { ChainOptions } from './request/options';
import type { RequestState } from './request/state';
import { createWeb, type Web } from './request/web';
import { andThen, type MaybePromise } from './support/maybe-promise';
import { kindOf } from './support/options';
import { hasOwnViewHelpers, unlisted } from './view/own-helpers';
import { exposeToViews } from './view/authorize';

type Ask<User, Role extends string, Answer> = (access: Access<RuleContext<User>, Role>, variables?: object) => Answer;

/** The three layers for one application. No member needs `this`, so all can be destructured. */
export interface Security<User = AnyUser, Role extends string = string> extends Decorators<User, Role> {
  /**
   * Makes the URL chain, to mount after the session and before every route. If no rule matches, the request is denied.
   * With a list, the first chain whose `scope` matches decides.
   *
   * @example
   * const web = security.http({
   *   rules: [
   *     { pattern: '/admin/**', access: hasRole('admin') },
   *     { pattern: '/**', access: isAuthenticated() },
   *   ],
   * });
   * app.use(web);
   */
  readonly http: (options: ChainOptions<User, Role> | readonly ChainOptions<User, Role>[]) => Web;
  /**
   * A rule for one route, with `req.params` as its variables. It goes behind the chain.
   *
   * @example app.get('/users/:id', security.guard("hasRole('admin') or #id == principal.id"), show)
   */
  readonly guard: (
    access: Access<RuleContext<User>, Role>,
    options?: {
      /** A denial looks like a missing page, to anonymous callers too. */
      readonly denyAs?: 404;
    },
  ) => Middleware;
  /**
   * Takes the caller from here on, by default from `req.user` or `req.auth`. It goes behind a route's own login.
   *
   * @example app.get('/me', passport.authenticate('jwt'), security.authenticate(), security.guard(rule), show)
   */
  readonly authenticate: (mechanism?: Mechanism) => Middleware;

  /**
   * Gives `fn` with checks around it. It keeps its name, its `this` and, but for `readFields`, its type.
   *
   * @example
   * const close = security.secure(
   *   { preAuthorize: '#account.owner == authentication.name' },
   *   async (account: Account) => db.close(account),
   * );
   */
  readonly secure: Secure<User, Role>;
  /**
   * Guards the object's methods in place, and returns it. A method that is not listed is denied.
   *
   * @example
   * security.secureObject(bank, {
   *   post: { preAuthorize: hasRole('teller') },
   *   list: { postFilter: 'filterObject.owner == authentication.name' },
   * });
   */
  readonly secureObject: <Target extends object>(
    object: Target,
    rules: { readonly [Key in keyof NoInfer<Target>]?: MethodRules<Target[Key], User, Role> },
  ) => Target;
  /**
   * Whether a guarded function's checks before the call would pass. It doesn't call the function.
   *
   * @example const mayWithdraw = security.can(bank, 'post', account, -500);
   */
  readonly can: Can<boolean>;
  /** As `can`, for a function whose rules may be async. Await it: a promise is always truthy. */
  readonly canAsync: Can<Promise<boolean>>;
  /** A guarded function's rules, and which callers could ever pass them. */
  readonly describe: (fn: AnyFunction) => MethodDescription;

  /**
   * Whether the rule grants the current caller. It throws if the rule turns out to be async.
   *
   * @example const isOwner = security.check('#account.owner == authentication.name', { account });
   */
  readonly check: Ask<User, Role, boolean>;
  /** As `check`, for a rule that may be async. Await it: a promise is always truthy. */
  readonly checkAsync: Ask<User, Role, Promise<boolean>>;
  /**
   * Throws an `AccessDeniedError` unless the rule grants the current caller.
   *
   * @example security.assert('#account.owner == authentication.name', { account });
   */
  readonly assert: Ask<User, Role, void>;
  /** As `assert`, for a rule that may be async. It rejects, so it stops nothing unless you await it. */
  readonly assertAsync: Ask<User, Role, Promise<void>>;
  /** Which part of the rule fails, and on what values. */
  readonly explain: Ask<User, Role, Promise<Explanation>>;
  /**
   * What a filter's rule asks of `filterObject` for the current caller. `toSql` of `trigate/sql` renders it.
   *
   * @example
   * const condition = await security.condition('filterObject.ownerId == principal.id');
   * const { sql, params } = toSql(condition, { dialect: 'postgres', columns: { ownerId: 'owner_id' } });
   */
  readonly condition: Ask<User, Role, Promise<Condition>>;

  /** Who is calling. Outside any request or `runAs` it throws `ERR_NO_SECURITY_CONTEXT`. */
  readonly current: () => Authentication<User, Role>;
  /**
   * Runs `fn` as this user, with no request. `null` is anonymous. `signedInAt` is for `signedInWithin`.
   *
   * @example const accounts = security.runAs({ username: 'nightly', roles: ['teller'] }, () => bank.list());
   */
  readonly runAs: <Result>(
    user: (AnyUser extends User ? object : User) | Authentication<User, Role> | null,
    fn: () => Result,
    options?: {
      /** When the user proved who they are, for `signedInWithin`. */
      readonly signedInAt?: Date;
    },
  ) => Result extends PromiseLike<infer Value> ? Promise<Value> : Result;
  /** Ties a callback to the current caller, for pools and emitters that would run it as someone else. */
  readonly bind: <Fn extends AnyFunction>(fn: Fn) => Fn;

  /** Listens to audit events, and returns a function that stops listening. */
  readonly on: <Name extends keyof SecurityEvents>(
    name: Name,
    listener: (event: SecurityEvents[Name]) => unknown,
  ) => () => void;
  /** Adds a service after `createSecurity`, so that a guarded class can name itself. */
  readonly addService: (name: string, service: object) => void;
  /** Throws if a rule names a service or a service's method that doesn't exist. `http` calls it. */
  readonly verify: () => void;
}

/**
 * Makes an application's URL rules, method guards and view helpers, which share its roles and one rule language.
 *
 * @example
 * const security = createSecurity({ roles: ['admin', 'editor'], roleHierarchy: 'admin > editor' });
 */
export function createSecurity<User = AnyUser, const Role extends string = string>(
  options?: SecurityOptions<User, Role>,
): Security<User, Role>;
export function createSecurity(options: SecurityOptions<unknown> = {}): Record<keyof Security, unknown> {
  const engine = createEngine(options);
  const recorder = (engine.tracer = recorderFor(engine));
  const checkInView = (access: unknown, variables?: unknown): boolean => {
    const rule = engine.compileCached(access);
    return rule.grants(engine.scopeWith(rule, variables, false)) === true;
  };
  const canNow = (...given: unknown[]): boolean => can(engine, given, false) === true;
  engine.onDenial = (error) => completeDenial(engine, error);

  function onCallerKnown(
    { caller, asyncContext, chain, checkUrl = noChain }: RequestState,
    response: ServerResponse,
  ): void {
    recorder?.follow(response, caller);
    const reports = chain?.options.reportOnly;
    if (reports && hasOwnViewHelpers(response)) return;
    exposeToViews(response, reports ? unlisted(caller) : caller, asyncContext, {
      check: checkInView,
      url: checkUrl,
      can: canNow,
    });
  }

  return Object.freeze({
    ...createDecorators(engine),
    http: (chains: ChainOptions<unknown>) => createWeb({ engine, onCallerKnown }, chains, existingLogin),
    guard: (access: unknown, guardOptions?: object) => createGuard(engine, access, guardOptions),
    authenticate: (...given: unknown[]) =>
      createAuthenticator({ engine, onCallerKnown }, given.length > 0 ? given[0] : existingLogin),

    secure: (rules: unknown, fn: unknown) => secure(engine, rules, fn),
    secureObject: (object: unknown, rules: unknown) => secureObject(engine, object, rules),
    can: canNow,
    canAsync: async (...given: unknown[]) => can(engine, given, true),
    describe: (fn: unknown) => describe(engine, fn),

    check: (access: unknown, variables?: unknown) => grants(engine, access, variables, false) === true,
    checkAsync: async (access: unknown, variables?: unknown) => grants(engine, access, variables, true),
    assert: (access: unknown, variables?: unknown) => void assert(engine, access, variables, false),
    assertAsync: async (access: unknown, variables?: unknown) => assert(engine, access, variables, true),
    async explain(access: unknown, variables?: unknown) {
      const rule = engine.compileCached(access);
      return rule.explain(engine.scopeWith(rule, variables, true));
    },
    condition: createConditions(engine),

    current: () => engine.contextHolder.require().caller,
    runAs(user: unknown, fn: unknown, runOptions?: unknown) {
      const signedInAt = signedInAtIn('runAs', runOptions)?.getTime();
      const caller = user === null ? engine.anonymous : engine.callerOf(user, undefined, signedInAt);
      return runAndAwaitIn(engine.contextHolder.switchTo(caller), requireFunction('runAs', fn));
    },
    bind: (fn: unknown) => bindTo(currentAsyncContext(), requireFunction('bind', fn)),

    on: engine.events.on.bind(engine.events),
    addService: (name: string, service: unknown) => engine.vocabulary.services.add(name, service),
    verify: () => engine.vocabulary.services.verify(),
  });
}

/** The recorder is loaded only under `trigate trace`. */
function recorderFor(engine: Engine): Recording.Recorder | undefined {
  const folder = traceFolder();
  if (!folder) return undefined;
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { Recorder } = require('./audit/trace/recorder') as typeof Recording;
  return new Recorder(engine, folder);
}

function grants(engine: Engine, access: unknown, variables: unknown, allowsAsync: boolean): MaybePromise<boolean> {
  const rule = engine.compileCached(access);
  return engine.decide(rule, engine.scopeWith(rule, variables, allowsAsync), 'check');
}

function assert(engine: Engine, access: unknown, variables: unknown, allowsAsync: boolean): MaybePromise<void> {
  const rule = engine.compileCached(access);
  return andThen(
    engine.enforce(rule, engine.scopeWith(rule, variables, allowsAsync), 'code', 'assert'),
    (denial: Decision | undefined) => {
      if (denial) throw engine.errorFor(denial);
    },
  );
}

function noChain(): never {
  throw new ConfigurationError('`authorize.url` asks the URL chain, and this request has been through none');
}

function requireFunction(owner: string, fn: unknown): () => unknown {
  if (typeof fn !== 'function') throw new ConfigurationError(`${owner} needs a function, not ${kindOf(fn)}`);
  return fn as () => unknown;
}
