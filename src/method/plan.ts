import { types } from 'node:util';
import type { Engine } from '../access/engine';
import type { Rule } from '../access/rule';
import { ConfigurationError } from '../errors';
import type { Scope } from '../expression/scope';
import { contains } from '../expression/tree';
import { isMissing } from '../expression/unknown';
import type { RuleSite } from '../expression/vocabulary';
import { andThen, type MaybePromise } from '../support/maybe-promise';
import { suggest } from '../support/suggest';
import { shownKey, type FieldPhase } from './fields/keys';
import { FieldReader } from './fields/read';
import { FieldTree } from './fields/tree';
import { WriteCheck } from './fields/write';
import { Filter, isFilterable } from './filter';
import { noCallerFor } from './lifecycle';
import { Parameters } from './parameters';
import { lazyResultCheck } from './result';
import { isBeforeCall, type MethodRules, type Phase } from './rules';
import { isCompiledAsync, signatureOf } from './signature';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** One set of rules on a function, as it was written. */
export interface Guard {
  readonly rules: MethodRules;
  /** The function whose parameters the rules name. An override inherits the guard with this unchanged. */
  readonly declaredOn: Method;
  /** The same for all copies of one guard, so that none is applied twice. */
  readonly origin: object;
  readonly fromClass: boolean;
}

export interface GuardRule {
  readonly rule: Rule;
  readonly guard: Guard;
}

interface PlannedRule extends GuardRule {
  readonly phase: Phase;
  readonly parameters: Parameters;
  /** Its key in `readFields` or `writeFields`. */
  readonly field?: string;
}

/** Replaces `scope.args` with filtered ones. */
export type PreFilter = (scope: Scope) => MaybePromise<undefined>;

/** All guards of one function, compiled and put in the order in which they run. */
export interface Plan {
  readonly rules: readonly PlannedRule[];
  readonly preFilters: readonly PreFilter[];
  /** The same, for `can`, which a trace must not take for a check. */
  readonly askedPreFilters: readonly PreFilter[];
  readonly preChecks: readonly GuardRule[];
  readonly writeChecks: readonly { readonly check: WriteCheck; readonly guard: Guard }[];
  readonly postFilters: readonly { readonly filter: Filter; readonly guard: Guard }[];
  readonly postChecks: readonly (GuardRule & { readonly rejectLazyResult: (result: unknown) => void })[];
  readonly fieldReader: FieldReader | undefined;
  readonly extraRoles: readonly string[];
  readonly needsCaller: boolean;
  /** The error for a call that needs a caller and has none. */
  readonly noCaller: () => Error;
  /** What `can` needs for the checks before the call. */
  readonly beforeCall: { readonly needsCaller: boolean; readonly needsSelf: boolean; readonly allowsAsync: boolean };
  readonly isAsync: boolean;
}

const ROOTS: Record<Phase, RuleSite['roots']> = {
  preFilter: ['self', 'filterObject'],
  preAuthorize: ['self'],
  writeFields: ['self'],
  postFilter: ['self', 'filterObject'],
  postAuthorize: ['self', 'returnObject'],
  readFields: ['self', 'filterObject'],
};

export function makePlan(engine: Engine, name: string, fn: Method, guards: readonly Guard[]): Plan {
  const declaredParams = guards.find((guard) => guard.rules.params && guard.declaredOn === fn)?.rules.params;
  const guardsWith = (phase: Phase): Omit<PlannedRule, 'rule'>[] =>
    guards
      .filter(({ rules }) => rules[phase] !== undefined)
      .map((guard) => {
        const { rules, declaredOn } = guard;
        const parameters = new Parameters(
          engine,
          name,
          declaredOn,
          fn,
          rules.params ?? (declaredOn === fn ? declaredParams : undefined),
        );
        return { phase, guard, parameters };
      })
      // Guards without a fallback go first, so that one guard's fallback never hides another's denial.
      .sort((a, b) => Number(Boolean(a.guard.rules.fallback)) - Number(Boolean(b.guard.rules.fallback)));
  const compiled = (phase: Phase): PlannedRule[] =>
    guardsWith(phase).map(({ guard, parameters }) => {
      const rule = engine.compile(guard.rules[phase], { name, roots: ROOTS[phase], parameters });
      return { phase, guard, parameters, rule };
    });
  const compiledFields = (phase: FieldPhase): PlannedRule[][] =>
    guardsWith(phase).map(({ guard, parameters }) => {
      // A rule that several fields share is asked once.
      const shared = new Map<unknown, Rule>();
      return Object.entries(guard.rules[phase]!).map(([field, access]) => {
        const site = { name: `${name} (${phase} ${shownKey(field)})`, roots: ROOTS[phase], parameters };
        if (!shared.has(access)) shared.set(access, engine.compile(access, site));
        return { phase, guard, parameters, field, rule: shared.get(access)! };
      });
    });

  const [preFilters, preChecks] = [compiled('preFilter'), compiled('preAuthorize')];
  const [postFilters, postChecks] = [compiled('postFilter'), compiled('postAuthorize')];
  const [writes, reads] = [compiledFields('writeFields'), compiledFields('readFields')];
  const rules = [...preFilters, ...preChecks, ...writes.flat(), ...postFilters, ...postChecks, ...reads.flat()];
  const preRules = rules.flatMap(({ phase, rule }) => (isBeforeCall(phase) ? rule : []));
  const readRules = reads.flat().map(({ rule }) => rule);
  const extraRoles = guards.flatMap((guard) => guard.rules.withRoles ?? []);
  const { roles } = engine.vocabulary;
  const unknownRole = extraRoles.find((role) => !roles.allows(role));
  if (unknownRole)
    throw new ConfigurationError(
      `${name}: \`withRoles\` names \`${unknownRole}\`, which is no role. ${suggest(unknownRole, roles.known)}`,
    );
  const isAsync =
    returnsPromise(fn) || guards.some((guard) => guard.rules.async === true || returnsPromise(guard.declaredOn));
  const filtering = (tracer?: Engine['tracer']): PreFilter[] =>
    preFilters.map(({ rule, parameters, guard }) =>
      makePreFilter(new Filter(rule, tracer), parameters, guard.rules.filterTarget),
    );
  const askedPreFilters = filtering();
  return {
    rules,
    preFilters: engine.tracer ? filtering(engine.tracer) : askedPreFilters,
    askedPreFilters,
    preChecks,
    writeChecks: writes.map((fields) => {
      const { guard, parameters } = fields[0]!;
      const position = writtenPosition(name, guard, parameters);
      const target = { position, mayDefault: parameters.mayDefault(position) };
      return { guard, check: new WriteCheck(engine, name, treeOf(fields), target) };
    }),
    postFilters: postFilters.map(({ rule, guard }) => ({ filter: new Filter(rule, engine.tracer), guard })),
    postChecks: postChecks.map((check) => ({ ...check, rejectLazyResult: lazyResultCheck(check.rule) })),
    fieldReader: reads.length > 0 ? new FieldReader(engine, name, reads.map(treeOf), readRules) : undefined,
    extraRoles,
    needsCaller: extraRoles.length > 0 || rules.some(({ rule }) => rule.needsCaller),
    noCaller: () => noCallerFor(name),
    beforeCall: {
      needsCaller: preRules.some((rule) => rule.needsCaller),
      needsSelf: preRules.some(({ tree }) => contains(tree, (node) => node.kind === 'root' && node.name === 'self')),
      allowsAsync: isAsync || types.isAsyncFunction(fn),
    },
    isAsync,
  };
}

function returnsPromise(fn: Method): boolean {
  return types.isAsyncFunction(fn) ? !types.isGeneratorFunction(fn) : isCompiledAsync(fn);
}

function treeOf(fields: readonly PlannedRule[]): FieldTree {
  return new FieldTree(fields.map(({ field, rule }) => [field!, rule]));
}

/** It is never guessed from a call, where a client could shape the arguments so that another is checked. */
function writtenPosition(name: string, { rules, declaredOn }: Guard, parameters: Parameters): number {
  if (rules.filterTarget !== undefined) return positionOf(rules.filterTarget, name, parameters);
  const { withoutDefault } = signatureOf(declaredOn);
  if (withoutDefault.length === 1 && withoutDefault[0] && (rules.params?.length ?? 1) === 1) return 0;
  throw new ConfigurationError(
    `${name} has \`writeFields\`, and it is unclear for which argument, as it doesn't have just one plain parameter with no default\n  Name the parameter: \`filterTarget: 'patch'\`.`,
  );
}

function makePreFilter(filter: Filter, parameters: Parameters, target: string | undefined): PreFilter {
  const { rule } = filter;
  const targetIndex = target === undefined ? undefined : positionOf(target, rule.owner, parameters);
  return (scope) => {
    const { args } = scope;
    const positions = targetIndex === undefined ? findTargets(args, rule, parameters) : [targetIndex];
    if (positions.some((position) => args[position] === undefined && parameters.mayDefault(position))) {
      throw new ConfigurationError(
        `${rule.owner} was called without the collection to filter, and a default can't be filtered`,
      );
    }
    const position = positions[0]!;
    if (isMissing(args[position])) return undefined;
    return andThen(filter.apply(args[position], scope), (kept) => void (scope.args = args.with(position, kept)));
  };
}

function positionOf(target: string, owner: string, parameters: Parameters): number {
  const path = parameters.find(target);
  if (typeof path === 'string')
    throw new ConfigurationError(`${owner} has no parameter \`${target}\` for \`filterTarget\`\n  ${path}`);
  if (path.length > 1 || path[0]!.rest) {
    throw new ConfigurationError(`${owner}: \`filterTarget\` must be a whole argument, and \`${target}\` is not`);
  }
  return path[0]!.key as number;
}

/** The position of the one collection among the arguments. If every argument is missing, all positions. */
function findTargets(args: readonly unknown[], rule: Rule, parameters: Parameters): number[] {
  const positions = Array.from({ length: Math.max(args.length, parameters.count, 1) }, (_, position) => position);
  if (args.every(isMissing)) return positions;
  const collections = positions.filter((position) => isFilterable(args[position]));
  if (collections.length === 1) return collections;
  throw new ConfigurationError(
    `${rule.owner} has a pre-filter, and was called with ${collections.length} collections\n  It needs exactly one, or a \`filterTarget\`.`,
  );
}
