import type { Access } from '../access/access';
import { ConfigurationError, type AccessDeniedError } from '../errors';
import type { RuleContext } from '../expression/scope';
import type { AnyUser } from '../identity/authentication';
import { bareCopy } from '../support/inheritance';
import { checkOptions } from '../support/options';
import { FIELD_PHASES, readFieldRules } from './fields/keys';
import type { Visible } from './fields/visible';

export type AnyFunction = (this: never, ...args: never[]) => unknown;

type ItemOf<Collection> = Collection extends string
  ? never
  : Collection extends ReadonlyMap<infer Key, infer Value>
    ? {
        /** The key of the Map's entry that is being filtered. */
        readonly key: Key;
        /** The value of the Map's entry that is being filtered. */
        readonly value: Value;
      }
    : Collection extends Iterable<infer Item> | AsyncIterable<infer Item>
      ? Item
      : never;

type ArgsOf<Fn> = Fn extends (this: never, ...args: infer Args) => unknown ? Args : never;
type ReturnOf<Fn> = Fn extends (this: never, ...args: never[]) => infer Result ? Result : never;
type ResultOf<Fn> = Awaited<ReturnOf<Fn>>;
type RowOf<Result> = Result extends ReadonlyMap<unknown, infer Row> | Iterable<infer Item> | AsyncIterable<infer Item>
  ? NonNullable<Result extends ReadonlyMap<unknown, unknown> ? Row : Item>
  : NonNullable<Result>;
type ContextOf<Fn, User, Result = undefined, Item = undefined> = RuleContext<
  User,
  ArgsOf<Fn>,
  ThisParameterType<Fn>,
  Result,
  Item
>;

/** What a guard takes beside its rules. */
export interface GuardOptions<Context = RuleContext, Result = unknown, Role extends string = string> {
  /** The parameter that a pre-filter or `writeFields` works on, where there is more than one that it could. */
  readonly filterTarget?: string;
  /** The parameters' names, for a function that is wrapped or minified. */
  readonly params?: readonly string[];
  /** The function returns a promise without being declared `async`, so its checks may be async. */
  readonly async?: boolean;
  /** Roles that the caller gains while the function runs. The checks don't see them. */
  readonly withRoles?: readonly Role[];
  /** This guard's denial has the status 404, so that it doesn't show that the object exists. */
  readonly denyAs?: 404;
  /** Gives the result when this guard denies. A denial from deeper inside is still thrown. */
  readonly fallback?: (context: Context, denial: AccessDeniedError) => Result | PromiseLike<Result>;
}

/**
 * A rule for each field. `'address.city'` is a part of a field, and `'*'` stands for the fields that are not listed.
 *
 * @example const fields: FieldRules = { name: permitAll, salary: hasRole('hr') };
 */
export type FieldRules<Context = RuleContext, Role extends string = string> = Readonly<
  Record<string, Access<Context, Role>>
>;

/** The checks around one function, which run in the order of these keys. */
export interface MethodRules<
  Fn = (...args: unknown[]) => unknown,
  User = AnyUser,
  Role extends string = string,
> extends GuardOptions<ContextOf<Fn, User, ResultOf<Fn> | undefined>, ResultOf<Fn>, Role> {
  /** Passes on those items of a collection argument, each `filterObject`, for which the rule is true. */
  readonly preFilter?: Access<ContextOf<Fn, User, undefined, ItemOf<ArgsOf<Fn>[number]>>, Role>;
  /** Must grant before the call. The rule can name the parameters: `#account`. */
  readonly preAuthorize?: Access<ContextOf<Fn, User>, Role>;
  /**
   * Refuses the call if the argument that `filterTarget` names has a field that is unlisted, or whose rule refuses.
   *
   * @example secure({ writeFields: { name: permitAll, role: hasRole('admin') }, filterTarget: 'patch' }, update)
   */
  readonly writeFields?: FieldRules<ContextOf<Fn, User>, Role>;
  /** Returns those items of the result, each `filterObject`, for which the rule is true. It breaks paging. */
  readonly postFilter?: Access<ContextOf<Fn, User, undefined, ItemOf<ResultOf<Fn>>>, Role>;
  /** Must grant after the call, with the result as `returnObject`. It undoes nothing that the call did. */
  readonly postAuthorize?: Access<ContextOf<Fn, User, ResultOf<Fn>>, Role>;
  /**
   * Turns the result, or each item of it, into a plain copy with only the listed fields whose rule grants.
   *
   * @example secure({ readFields: { name: permitAll, salary: 'filterObject.id == principal.id' } }, find)
   */
  readonly readFields?: FieldRules<ContextOf<Fn, User, undefined, RowOf<ResultOf<Fn>>>, Role>;
}

/** The type of `secure`. Only `readFields` changes the function's type. */
export interface Secure<User, Role extends string> {
  /** Gives `fn` with checks around it. Its result has only the fields in `readFields`, each of which may be missing. */
  <Fn extends AnyFunction, Key extends string>(
    rules: MethodRules<NoInfer<Fn>, User, Role> & {
      /** A rule for each field that the result may show. All other fields are left out. */
      readonly readFields: Readonly<Record<Key, unknown>>;
    },
    fn: Fn,
  ): (this: ThisParameterType<Fn>, ...args: ArgsOf<Fn>) => Visible<ReturnOf<Fn>, Key>;
  /** Gives `fn` with checks around it, and with the same name, `this` and type. A denial is an `AccessDeniedError`. */
  <Fn extends AnyFunction>(rules: MethodRules<NoInfer<Fn>, User, Role>, fn: Fn): Fn;
}

export const PHASES = [
  'preFilter',
  'preAuthorize',
  'writeFields',
  'postFilter',
  'postAuthorize',
  'readFields',
] as const;
export type Phase = (typeof PHASES)[number];

export function isBeforeCall(phase: Phase): boolean {
  return PHASES.indexOf(phase) < PHASES.indexOf('postFilter');
}

export const GUARD_OPTIONS = {
  filterTarget: 'a string',
  params: 'a list of strings',
  async: 'a boolean',
  withRoles: 'a list of strings',
  denyAs: '404',
  fallback: 'a function',
} as const;

/** Checks the rules, and copies them so that a later change to the object changes no guard. */
export function readRules(owner: string, given: unknown): MethodRules {
  checkOptions(owner, given as MethodRules, {
    preFilter: 'anything',
    preAuthorize: 'anything',
    postFilter: 'anything',
    postAuthorize: 'anything',
    writeFields: 'anything',
    readFields: 'anything',
    ...GUARD_OPTIONS,
  });
  const rules = bareCopy(given as MethodRules);
  const phases = PHASES.filter((phase) => Object.hasOwn(rules, phase));
  const has = (...wanted: Phase[]): boolean => phases.some((phase) => wanted.includes(phase));
  // A key that is there but undefined is a misspelt constant, more likely than a wish for no check.
  const empty = phases.find((phase) => rules[phase] === undefined);
  if (empty) throw new ConfigurationError(`${owner}: \`${empty}\` needs a rule, not undefined`);
  if (phases.length === 0 && !rules.withRoles) {
    throw new ConfigurationError(`${owner} has no rule. Say who may call it, in \`preAuthorize\`.`);
  }
  if (rules.filterTarget && !has('preFilter', 'writeFields'))
    throw new ConfigurationError(`${owner}: \`filterTarget\` needs a \`preFilter\` or \`writeFields\``);
  const onDenial = (['fallback', 'denyAs'] as const).find((option) => rules[option]);
  if (onDenial && !has('preAuthorize', 'postAuthorize', 'writeFields')) {
    throw new ConfigurationError(
      `${owner}: \`${onDenial}\` needs a \`preAuthorize\` or a \`postAuthorize\`, or \`writeFields\``,
    );
  }
  for (const phase of FIELD_PHASES)
    if (has(phase)) Object.assign(rules, { [phase]: readFieldRules(owner, phase, rules[phase]) });
  return rules;
}

/** `PermitAll` says who may call, and so lifts no list of fields. */
export function listsFields({ readFields, writeFields }: MethodRules): boolean {
  return readFields !== undefined || writeFields !== undefined;
}
