import { toSyntax, type Access } from '../access/access';
import { denyAll, hasAnyAuthority, hasAnyRole, permitAll } from '../access/builders';
import type { Engine } from '../access/engine';
import type { RuleContext } from '../expression/scope';
import type { AnyUser, RoleName } from '../identity/authentication';
import { bareCopy } from '../support/inheritance';
import { checkOptions } from '../support/options';
import { decorate } from './decorate';
import { isFieldPhase } from './fields/keys';
import { GUARD_OPTIONS, readRules, type FieldRules, type GuardOptions, type Phase } from './rules';

/** For a class, a method or a function field, with standard decorators and with `experimentalDecorators`. */
export interface GuardDecorator {
  /** Guards a class, a method or a function field, as a standard decorator. */
  (
    target: unknown,
    context: {
      /** What is decorated. Accessors can't be guarded. */
      readonly kind: 'class' | 'method' | 'field';
    },
  ): void;
  /** Guards a class or a method, under `experimentalDecorators`. */
  (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void;
}

/** A decorator can't see its method's types. Give them to type a predicate: `PostAuthorize<[id: number], Account>(…)`. */
export type RuleDecorator<User, Role extends string> = <Args = readonly unknown[], Value = unknown>(
  access: Access<RuleContext<User, Args, unknown, Value, Value>, Role>,
  options?: GuardOptions<RuleContext<User, Args, unknown, Value | undefined>, unknown, Role>,
) => GuardDecorator;

/** As a `RuleDecorator`, with a rule for each field: `ReadFields<[id: number], Employee>({ … })`. */
export type FieldsDecorator<User, Role extends string> = <Args = readonly unknown[], Item = unknown>(
  fields: FieldRules<RuleContext<User, Args, unknown, undefined, Item>, Role>,
  options?: GuardOptions<RuleContext<User, Args>, unknown, Role>,
) => GuardDecorator;

/** They need no `this`, so they can be destructured. */
export interface Decorators<User = AnyUser, Role extends string = string> {
  /**
   * Checks before the call. The rule can name the parameters: `#account`.
   *
   * @example `@PreAuthorize('#account.owner == authentication.name') close(account: Account) {}`
   */
  readonly PreAuthorize: RuleDecorator<User, Role>;
  /**
   * Checks `returnObject` after the call. It undoes nothing that the call did.
   *
   * @example `@PostAuthorize('returnObject.owner == authentication.name') find(id: number) { return db.find(id); }`
   */
  readonly PostAuthorize: RuleDecorator<User, Role>;
  /**
   * Passes on those items of a collection argument, each `filterObject`, for which the rule is true.
   *
   * @example `@PreFilter('filterObject.owner == authentication.name') closeAll(accounts: Account[]) {}`
   */
  readonly PreFilter: RuleDecorator<User, Role>;
  /**
   * Returns those items of the result, each `filterObject`, for which the rule is true.
   *
   * @example `@PostFilter('filterObject.owner == authentication.name') list() { return db.accounts(); }`
   */
  readonly PostFilter: RuleDecorator<User, Role>;
  /**
   * Returns a plain copy of the result, or of each item, with only the listed fields whose rule grants.
   *
   * @example `@ReadFields({ name: permitAll, salary: hasRole('hr') }) find(id: number) { return db.find(id); }`
   */
  readonly ReadFields: FieldsDecorator<User, Role>;
  /**
   * Refuses the call if an argument has a field that is unlisted, or whose rule refuses.
   *
   * @example `@WriteFields({ name: permitAll, role: hasRole('admin') }) update(patch: object) {}`
   */
  readonly WriteFields: FieldsDecorator<User, Role>;
  /**
   * Checks before the call that the caller has any one of these authorities.
   *
   * @example `@Secured('ROLE_admin', 'post:delete') remove(id: number) {}`
   */
  readonly Secured: (...authorities: (string | readonly string[])[]) => GuardDecorator;
  /**
   * Checks before the call that the caller has any one of these roles.
   *
   * @example `@RolesAllowed('teller', 'auditor') report() {}`
   */
  readonly RolesAllowed: (...roles: (RoleName<Role> | readonly RoleName<Role>[])[]) => GuardDecorator;
  /**
   * Lifts the class's guard from one method. No parentheses.
   *
   * @example `@PermitAll openingHours() {}`
   */
  readonly PermitAll: GuardDecorator;
  /**
   * Refuses every call, whoever makes it. No parentheses.
   *
   * @example `@DenyAll purge() {}`
   */
  readonly DenyAll: GuardDecorator;
}

export function createDecorators(engine: Engine): Decorators<unknown> {
  function make(label: string, phase: Phase, access: unknown, options: GuardOptions = {}): GuardDecorator {
    // Checked at once: `@PreAuthorize` without parentheses calls this with the method, and would guard nothing.
    checkOptions(`@${label}(rule, options)`, options, GUARD_OPTIONS);
    if (!isFieldPhase(phase)) toSyntax(access, `@${label}(rule)`);
    const rules = readRules(`@${label}`, { ...options, [phase]: access });
    const overridesClassGuard = label === 'PermitAll';
    return (target: unknown, where?: unknown, descriptor?: unknown) =>
      decorate({ engine, label, rules: bareCopy(rules), overridesClassGuard }, target, where, descriptor);
  }
  const withRule = (label: string, phase: Phase) => (access: unknown, options?: object) =>
    make(label, phase, access, options);

  return {
    PreAuthorize: withRule('PreAuthorize', 'preAuthorize'),
    PostAuthorize: withRule('PostAuthorize', 'postAuthorize'),
    PreFilter: withRule('PreFilter', 'preFilter'),
    PostFilter: withRule('PostFilter', 'postFilter'),
    ReadFields: withRule('ReadFields', 'readFields'),
    WriteFields: withRule('WriteFields', 'writeFields'),
    Secured: (...authorities) => make('Secured', 'preAuthorize', hasAnyAuthority(...authorities.flat())),
    RolesAllowed: (...roles) => make('RolesAllowed', 'preAuthorize', hasAnyRole(...roles.flat())),
    PermitAll: make('PermitAll', 'preAuthorize', permitAll),
    DenyAll: make('DenyAll', 'preAuthorize', denyAll),
  };
}
