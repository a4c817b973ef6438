import { ConfigurationError } from '../errors';
import { spanOf } from '../expression/rule-error';
import { makeNode, parse } from '../expression/parse';
import type { RuleContext } from '../expression/scope';
import type { ApplicationFunction, Syntax } from '../expression/tree';
import type { RoleName } from '../identity/authentication';
import { isClass } from '../support/inheritance';
import { kindOf } from '../support/options';

declare const needs: unique symbol;

/** A rule made by a builder. It describes a check and is not its answer. */
export interface AccessRule<Role extends string = string, Context = unknown> {
  /** For the compiler only: the roles that it names, and the context that its predicates take. */
  [needs](role: Role, context: Context): void;
  /** The rule as text. */
  toString(): string;
}

/** A rule as a function. Only `true` grants. It is plain JavaScript, so two missing ids are equal in it. */
export type Predicate<Context = RuleContext> = (context: Context) => boolean | PromiseLike<boolean>;

/** A rule in any of its forms: text, a builder, the `expr` template, or a predicate. */
export type Access<Context = RuleContext, Role extends string = string> =
  string | AccessRule<RoleName<NoInfer<Role>>, Context> | Predicate<Context>;

export class BuiltRule implements AccessRule {
  declare readonly [needs]: () => void;

  constructor(readonly form: string | Syntax) {
    Object.freeze(this);
  }

  toString(): string {
    return typeof this.form === 'string' ? this.form : asOperand(this.form);
  }
}

const LOW_PRECEDENCE = new Set<Syntax['kind']>(['and', 'or', 'conditional', 'default']);

/** A rule's text, in parentheses where an `and` beside it would change its meaning. */
export function asOperand({ kind, span }: Syntax): string {
  return LOW_PRECEDENCE.has(kind) ? `(${span.source})` : span.source;
}

/** The builder functions. Without this list, `hasRole` passed without a call would be taken for a predicate. */
export const BUILDERS = new WeakSet<object>();

/** A rule's text, unless it holds predicates or bound values. */
export function plainTextOf(access: unknown): string | undefined {
  const form = access instanceof BuiltRule ? access.form : access;
  return typeof form === 'string' ? form : undefined;
}

export function toSyntax(access: unknown, owner: string): Syntax {
  const text = plainTextOf(access);
  if (text !== undefined) return parse(text);
  if (access instanceof BuiltRule) return access.form as Syntax;
  if (typeof access !== 'function' || isClass(access)) {
    throw new ConfigurationError(
      `${owner} needs a rule (text, a builder or a predicate), not ${isClass(access) ? 'a class' : kindOf(access)}`,
    );
  }
  if (BUILDERS.has(access)) {
    throw new ConfigurationError(
      `${owner} is given the builder \`${access.name}\` itself\n` +
        `  Call it: ${access.name}(…). To test the caller in a predicate, use context.authentication.hasRole().`,
    );
  }
  const label = access.name && access.name !== 'access' ? `<predicate ${access.name}>` : '<predicate>';
  return makeNode({ kind: 'predicate', fn: access as ApplicationFunction, operands: [] }, spanOf(label));
}
