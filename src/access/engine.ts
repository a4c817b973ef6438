import { AccessDeniedError, ConfigurationError, noSecurityContext, type Decision } from '../errors';
import { ANONYMOUS_FIX, anonymousNameIn } from '../expression/anonymous';
import { check } from '../expression/check';
import { createScope, type Scope } from '../expression/scope';
import type { RuleSite, Vocabulary } from '../expression/vocabulary';
import { Caller } from '../identity/authentication';
import { ContextHolder } from '../identity/context';
import { completeIdentity, hasMemberships, identifyByDefault, type CompleteIdentity } from '../identity/identify';
import { Memberships } from '../identity/memberships';
import type { SignInTime } from '../identity/signed-in';
import { BoundedCache } from '../support/bounded-cache';
import { ignoreRejection, andThen, isThenable, type MaybePromise } from '../support/maybe-promise';
import { quote } from '../support/log';
import { isRecord, kindOf } from '../support/options';
import { plainTextOf, toSyntax } from './access';
import { Catalog } from './catalog';
import { debugDecision } from './debug';
import { Events } from './events';
import { Rule } from './rule';
import { maxAgeToPass, type WouldGrant } from './step-up';
import type { Tracer, Use } from './tracer';

const CACHED_TEXTS = 1000;
const IN_CODE: RuleSite = { name: 'The check' };

let watched: Engine[] | undefined;

/** A list that gains every engine made from now on. Only the command asks, since it keeps them alive. */
export function watchEngines(): readonly Engine[] {
  return (watched ??= []);
}

/** What the layers of one security object share: names, callers, compiled rules and events. */
export class Engine {
  readonly contextHolder = new ContextHolder();
  readonly events = new Events();
  readonly catalog = new Catalog();
  readonly anonymous: Caller;
  /** Set before any rule is compiled. */
  tracer: Tracer | undefined;
  /** Lets the request layer add to each denial's error, wherever it is thrown. */
  onDenial: ((error: AccessDeniedError) => void) | undefined;
  readonly #identify: ((user: unknown) => unknown) | undefined;
  readonly #byText = new BoundedCache<string, Rule>(CACHED_TEXTS);
  readonly #byObject = new WeakMap<object, Rule>();

  constructor(
    readonly vocabulary: Vocabulary,
    identify: ((user: unknown) => unknown) | undefined,
  ) {
    this.#identify = identify;
    this.anonymous = new Caller(vocabulary.roles, { name: null, principal: null, held: new Set() });
    watched?.push(this);
  }

  /** Reads a user with the app's `identify`. If `name` is given, such as a token's `sub`, that is the name. */
  identify(user: unknown, name?: string, warningIfOther?: string): CompleteIdentity {
    if (!this.#identify) return identifyByDefault(user, name);
    const given = this.#identify(user);
    const identity = completeIdentity(given, name);
    const own = (given as { name?: unknown }).name;
    if (warningIfOther && (typeof own === 'string' || typeof own === 'number') && String(own) !== identity.name)
      this.warnOnce(warningIfOther, warningIfOther);
    return identity;
  }

  callerOf(user: unknown, given?: CompleteIdentity, signedInAt?: SignInTime): Caller {
    if (user instanceof Caller) return this.#sameCaller(user, signedInAt);
    if (user === undefined || user === null || typeof user === 'boolean' || isThenable(user)) {
      ignoreRejection(user);
      throw new ConfigurationError(`A user is needed, not ${kindOf(user)}. Anonymous is \`null\`.`);
    }
    const { roles } = this.vocabulary;
    const identity = given ?? this.identify(user);
    const held = roles.expand(identity.roles, identity.authorities);
    const memberships = hasMemberships(identity) ? new Memberships(identity) : undefined;
    return new Caller(roles, { name: identity.name, principal: user, held, memberships, signedInAt });
  }

  #sameCaller(caller: Caller, signedInAt: SignInTime): Caller {
    const { roles } = this.vocabulary;
    const time = signedInAt !== undefined && caller.authenticated && { signedInAt };
    return new Caller(roles, { ...Caller.factsOf(caller), held: roles.expand([], caller.authorities), ...time });
  }

  /** Compiles a rule that is written at start-up. With `deferServices`, a service that it names may be added later. */
  compile(access: unknown, site: RuleSite, deferServices = true): Rule {
    return this.#compile(access, site, deferServices);
  }

  /** Compiles a rule that is given at run time, and caches it. */
  compileCached(access: unknown): Rule {
    const text = plainTextOf(access);
    if (text !== undefined) return this.#byText.get(text, this.#compileNow);
    let rule = this.#byObject.get(access as object);
    if (!rule) this.#byObject.set(access as object, (rule = this.#compileNow(access)));
    return rule;
  }

  readonly #compileNow = (access: unknown): Rule => this.#compile(access, IN_CODE, false);

  #compile(access: unknown, site: RuleSite, deferServices: boolean): Rule {
    const tree = check(toSyntax(access, site.name), site, this.vocabulary);
    this.vocabulary.services.check(tree, deferServices);
    const rule = new Rule(tree, site.name, this.vocabulary);
    this.tracer?.compiled(rule, site);
    const name = anonymousNameIn(tree, this.vocabulary.roles);
    if (name) this.warnOnce(rule.text, `${site.name} names ${quote(name)}, as in Spring. ${ANONYMOUS_FIX}`);
    return rule;
  }

  /** Warns once for each `cause`, since a guard may be compiled many times. */
  warnOnce(cause: string, message: string): void {
    this.vocabulary.warnOnce(cause, message);
  }

  /** A scope for the current caller. Outside any request or `runAs`, it throws if the rule `needsCaller`. */
  currentScope(needsCaller: boolean, allowsAsync: boolean, noCaller: () => Error = noSecurityContext): Scope {
    const securityContext = this.contextHolder.find();
    if (securityContext !== undefined) return createScope(securityContext.caller, securityContext.request, allowsAsync);
    if (needsCaller) throw noCaller();
    return createScope(this.anonymous, undefined, allowsAsync);
  }

  /** `currentScope`, with variables that the application passed. */
  scopeWith(rule: Rule, variables: unknown, allowsAsync: boolean): Scope {
    const scope = this.currentScope(rule.needsCaller, allowsAsync);
    if (variables !== undefined) {
      if (!isRecord(variables) || isThenable(variables)) {
        throw new ConfigurationError(`Variables are an object such as { id }, not ${kindOf(variables)}`);
      }
      scope.variables = variables;
    }
    rule.requireVariables(scope.variables);
    return scope;
  }

  /** `rule.grants`, for an answer that the app acts on. */
  decide(rule: Rule, scope: Scope, use: Use): MaybePromise<boolean> {
    const { tracer } = this;
    return tracer ? rule.grantsAndTells(scope, (values) => tracer.ran(use, rule, scope, values)) : rule.grants(scope);
  }

  /**
   * Evaluates a rule, and publishes the decision. Gives the denial, or `undefined` for a grant. `wouldGrant` is for a
   * place with several rules, where a new sign-in helps only if all of them then grant.
   */
  enforce(
    rule: Rule,
    scope: Scope,
    layer: Decision['layer'],
    target: string,
    wouldGrant?: WouldGrant,
  ): MaybePromise<Decision | undefined> {
    const result = this.tracer === undefined ? rule.evaluate(scope) : this.decide(rule, scope, layer);
    return result === true && !this.events.hasGrantListeners
      ? undefined
      : this.#publishResult(result, rule, scope, layer, target, wouldGrant);
  }

  #publishResult(
    result: unknown,
    rule: Rule,
    scope: Scope,
    layer: Decision['layer'],
    target: string,
    wouldGrant: WouldGrant | undefined,
  ): MaybePromise<Decision | undefined> {
    return andThen(result, (value) =>
      andThen(value === true ? undefined : maxAgeToPass(rule, scope, wouldGrant), (maxAge) =>
        this.publish(value === true, rule, scope.caller, layer, target, maxAge),
      ),
    );
  }

  /** Publishes what a rule decided. Gives the denial, or `undefined` for a grant. */
  publish(
    granted: boolean,
    rule: Rule,
    caller: Caller,
    layer: Decision['layer'],
    target: string,
    maxAge?: number,
  ): Decision | undefined {
    const decision: Decision = {
      granted,
      layer,
      target,
      rule: rule.text,
      caller: caller.name,
      ...(maxAge && { maxAge }),
    };
    this.events.emit(granted ? 'granted' : 'denied', decision);
    return granted ? undefined : decision;
  }

  errorFor(denial: Decision, denyAs?: 404): AccessDeniedError {
    const error = new AccessDeniedError(denial, denyAs);
    this.onDenial?.(error);
    return error;
  }

  /** Publishes a refusal that no rule made, such as that of a malformed URL. */
  publishRefusal(reason: string, caller: Caller, layer: Decision['layer'], target: string): Decision {
    const decision: Decision = { granted: false, layer, target, rule: null, caller: caller.name, reason };
    debugDecision(false, target, caller.name, reason);
    this.events.emit('denied', decision);
    return decision;
  }
}
