import { ConfigurationError } from '../errors';
import { printable } from '../support/log';
import { suggest } from '../support/suggest';
import { isAnonymousRole } from './anonymous';
import { BUILT_IN_FUNCTIONS, resolveBuiltIn, resolveFunction, YIELDING_FUNCTIONS } from './functions';
import { KINDS } from './kinds';
import { FORBIDDEN_NAMES } from './members';
import { BUILT_IN_METHODS } from './methods';
import { ruleError, type Span } from './rule-error';
import { warnOfLikelyMistakes } from './rule-warnings';
import { fixForAuthentication, fixForBareName, fixForFunction, fixForVariable } from './spring-hints';
import type { Checked, NodeOf, RootName, Syntax } from './tree';
import type { RuleSite, Vocabulary } from './vocabulary';

export const ROOT_NAMES: ReadonlyMap<string, RootName> = new Map<string, RootName>([
  ['authentication', 'authentication'],
  ['principal', 'principal'],
  ['request', 'request'],
  ['returnObject', 'returnObject'],
  ['filterObject', 'filterObject'],
  ['this', 'self'],
]);

const ONLY_IN = {
  self: 'It exists in method guards.',
  returnObject: 'It exists after the call, in a post-authorize rule.',
  filterObject: 'It exists in pre-filters and post-filters, in `readFields` and in query conditions.',
};

/** Trigate makes these two objects, so a wrong field name can be refused at start-up. */
const OWN_FIELDS: Partial<Record<RootName, readonly string[]>> = {
  authentication: [
    'name',
    'principal',
    'authorities',
    'authenticated',
    'hasRole',
    'hasAuthority',
    'hasRoleIn',
    'hasAuthorityIn',
  ],
  context: ['authentication', 'principal', 'request', 'variables', 'args', 'self', 'returnObject', 'filterObject'],
};

/** Resolves a rule's names for the site where it stands, and throws for those that don't exist there. */
export function check(syntax: Syntax, site: RuleSite, vocabulary: Vocabulary): Checked {
  const tree = new Checker(site, vocabulary).visit(syntax, false);
  if (KINDS[tree.kind].isNeverBoolean || (tree.kind === 'literal' && typeof tree.value !== 'boolean')) {
    throw ruleError(`${site.name} has a value where a condition belongs`, tree.span, 'Compare it with something.');
  }
  warnOfLikelyMistakes(tree, vocabulary);
  return tree;
}

export function noSuchVariable(owner: string, name: string, span: Span, known: Iterable<string>): Error {
  return ruleError(
    `${owner} has no variable \`${name}\``,
    span,
    fixForVariable(name, span) ?? suggest(name, known, '#'),
  );
}

class Checker {
  constructor(
    private readonly site: RuleSite,
    private readonly vocabulary: Vocabulary,
  ) {}

  /** `onItem` is true inside `.?[…]` and `.![…]`. */
  visit(node: Syntax, onItem: boolean): Checked {
    const { span } = node;
    if (node.kind === 'call' && !onItem) this.refuseBareNames(node.name, node.operands);
    const hasBody = node.kind === 'select' || node.kind === 'project';
    const operands = node.operands.map((operand, index) => this.visit(operand, onItem || (hasBody && index === 1)));
    switch (node.kind) {
      case 'name':
        return (
          this.root(node.name, span) ??
          (onItem ? this.member('member', node.name, [item(span)], span) : this.call(node.name, [], span, false))
        );
      case 'call':
        return this.call(node.name, operands, span, onItem);
      case 'variable':
        return this.variable(node.name, span, onItem);
      case 'member':
      case 'method':
        return this.member(node.kind, node.name, operands, span, node.safe);
      case 'index': {
        const [subject, key] = operands as [Checked, Checked];
        if (key.kind !== 'literal') break;
        refuseForbidden(String(key.value), key.span);
        if (subject.kind === 'root' && OWN_FIELDS[subject.name])
          return this.member('member', String(key.value), [subject], span);
        break;
      }
      case 'compare': {
        const nullAt = operands.findIndex((operand) => operand.kind === 'literal' && operand.value === null);
        if (nullAt < 0 || (node.operator !== '==' && node.operator !== '!=')) break;
        return { kind: 'isNull', negated: node.operator === '!=', operands: [operands[1 - nullAt]!], span };
      }
      case 'arithmetic':
        if (node.operator === '+' && operands.some(isText))
          return { kind: 'join', operands: [operands[0]!, operands[1]!], span };
        break;
      default:
    }
    return { ...node, operands } as Checked;
  }

  private root(word: string, span: Span): Checked | undefined {
    const name = ROOT_NAMES.get(word);
    if (name === undefined) return undefined;
    if ((name === 'self' || name === 'returnObject' || name === 'filterObject') && !this.site.roots?.includes(name)) {
      throw ruleError(`${this.site.name} has no \`${word}\` here`, span, ONLY_IN[name]);
    }
    return { kind: 'root', name, operands: [], span };
  }

  private call(name: string, operands: Checked[], span: Span, onItem: boolean): Checked {
    const mayBeItems = onItem && YIELDING_FUNCTIONS.has(name) && !this.vocabulary.functions.has(name);
    const call = mayBeItems
      ? this.unlessItemHas(name, operands, span)
      : resolveFunction(name, operands, span, this.vocabulary);
    if (call) return call;
    if (onItem) return this.member('method', name, [item(span), ...operands], span);
    throw this.noSuchName(name, span, fixForFunction(name) ?? suggest(name, this.names));
  }

  /** A built-in function that gives way to the item's method. Arguments that don't fit it can only be for that method. */
  private unlessItemHas(name: string, operands: Checked[], span: Span): Checked | undefined {
    try {
      const call = resolveBuiltIn(name, operands, span, this.vocabulary) as NodeOf<'tenant' | 'recent'>;
      return { ...call, itemMethod: name };
    } catch (error) {
      if (!(error instanceof ConfigurationError)) throw error;
      const problem = error.message.split('\n')[0]!;
      this.vocabulary.warnOnce(
        `${span.start} ${span.source}`,
        printable(`${this.site.name} takes \`${name}\` for a method of the item. For Trigate's function: ${problem}.`),
      );
      return undefined;
    }
  }

  private get names(): string[] {
    return [...BUILT_IN_FUNCTIONS.keys(), ...this.vocabulary.functions.keys(), ...ROOT_NAMES.keys()];
  }

  /** A permission, a role or an authority that lacks its quotes. */
  private refuseBareNames(callee: string, args: readonly Syntax[]): void {
    if (!BUILT_IN_FUNCTIONS.has(callee) || !/Permission|Role|Authorit/.test(callee)) return;
    const isPermission = callee === 'hasPermission';
    for (const arg of args.slice(isPermission || YIELDING_FUNCTIONS.has(callee) ? 1 : 0)) {
      if (arg.kind === 'name' && !this.names.includes(arg.name))
        throw this.noSuchName(arg.name, arg.span, fixForBareName(arg.name, isPermission));
    }
  }

  private noSuchName(name: string, span: Span, fix: string): Error {
    const isVariable = this.site.variables?.includes(name) ?? typeof this.site.parameters?.resolve(name) === 'function';
    return ruleError(
      `${this.site.name} has no function or name \`${name}\``,
      { ...span, end: span.start + name.length },
      isVariable ? `Did you mean \`#${name}\`?` : fix,
    );
  }

  private variable(name: string, span: Span, onItem: boolean): Checked {
    const { parameters, variables, name: site } = this.site;
    if (name === 'root') return { kind: 'root', name: 'context', operands: [], span };
    if (name === 'this') {
      if (onItem) return item(span);
      throw ruleError(
        `${site} has no \`#this\` here`,
        span,
        "It is the item inside `.?[…]` and `.![…]`. A method's object is `this`.",
      );
    }
    if (parameters) {
      const read = parameters.resolve(name);
      if (typeof read === 'string')
        throw ruleError(`${site} has no parameter \`${name}\``, span, fixForVariable(name, span) ?? read);
      return { kind: 'parameter', name, read, operands: [], span };
    }
    if (variables && !variables.includes(name)) throw noSuchVariable(site, name, span, variables);
    return { kind: 'variable', name, operands: [], span };
  }

  private member(kind: 'member' | 'method', name: string, operands: Checked[], span: Span, safe = false): Checked {
    const [subject, ...args] = operands as [Checked, ...Checked[]];
    const start = Math.max(
      span.start,
      span.source.indexOf(name, subject.span === span ? span.start : subject.span.end),
    );
    const nameSpan = { source: span.source, start, end: start + name.length };
    refuseForbidden(name, nameSpan);
    if (subject.kind === 'root') {
      const fields = OWN_FIELDS[subject.name];
      if (fields && !fields.includes(name)) {
        const fix = subject.name === 'authentication' ? fixForAuthentication(name) : fixForFunction(name);
        throw ruleError(`There is no \`${name}\` on this object`, nameSpan, fix ?? suggest(name, fields));
      }
      const same =
        subject.name === 'context' && kind === 'member'
          ? this.root(name === 'self' ? 'this' : name, span)
          : subject.name === 'authentication' && kind === 'method'
            ? resolveBuiltIn(name, args, span, this.vocabulary)
            : undefined;
      if (same) return same;
    }
    if (kind === 'member') return { kind, name, safe, operands: [subject], span };
    if (this.asksForAnonymousRole(subject, name, args))
      return { kind: 'authority', what: 'authority', all: true, operands: args, span };
    if ((isText(subject) || subject.kind === 'list') && !BUILT_IN_METHODS.has(name)) {
      throw ruleError(`Strings and lists have no method \`${name}\``, nameSpan, suggest(name, BUILT_IN_METHODS.keys()));
    }
    return { kind, name, safe, operands: [subject, ...args], span };
  }

  /** `authentication.authorities.contains('ROLE_ANONYMOUS')`, which must be as unknown as `hasAuthority` is. */
  private asksForAnonymousRole(subject: Checked, method: string, [wanted, ...more]: Checked[]): boolean {
    const owner = subject.kind === 'member' && subject.name === 'authorities' ? subject.operands[0] : undefined;
    if (owner?.kind !== 'root' || owner.name !== 'authentication' || more.length > 0) return false;
    const name = wanted?.kind === 'literal' ? wanted.value : undefined;
    const isContains = BUILT_IN_METHODS.get(method) === BUILT_IN_METHODS.get('contains');
    return isContains && typeof name === 'string' && isAnonymousRole(name, this.vocabulary.roles);
  }
}

function item(span: Span): Checked {
  return { kind: 'item', operands: [], span };
}

function isText(node: Checked): boolean {
  return node.kind === 'join' || (node.kind === 'literal' && typeof node.value === 'string');
}

function refuseForbidden(name: string, span: Span): void {
  if (FORBIDDEN_NAMES.has(name)) {
    throw ruleError(
      `Rules may not reach \`${name}\``,
      span,
      'Test a field of your own, or put the logic in `functions`.',
    );
  }
}
