import { parse } from '../../expression/parse';
import { textOf } from '../../expression/rule-error';
import { atLeast as thresholdFor } from '../../expression/threshold';
import { PLACEHOLDER } from '../../expression/tokens';
import type { Syntax } from '../../expression/tree';
import type { Budget } from './budget';
import { allOf, atLeast, type Formula } from './formula';

/** What gives the words of a rule their meaning. */
export interface Meanings {
  /** Each role, with the other roles that it includes. */
  readonly roles: ReadonlyMap<string, readonly string[]>;
  /** Each authority of `roleAuthorities`, with the roles that carry it. */
  readonly carriers?: ReadonlyMap<string, readonly string[]>;
  /** The roles that `withRoles` gives, which even an anonymous caller may hold. */
  readonly gained: readonly string[];
  /** The app's own functions, one of which may be called `majorityOf`. */
  readonly functions: readonly string[];
}

/** The role, and those that include it. */
export function giversOf(wanted: string, { roles }: Meanings): string[] {
  return [...roles].flatMap(([role, lower]) => (role === wanted || lower.includes(wanted) ? role : []));
}

/** A string, and else what a record holds in place of a predicate, a bound value or a tab. */
const UNWRITTEN = /'[^']*'|"[^"]*"|<predicate(?: [^>]*)?>|\$\{…\}|\\u0009/g;
const AUTHORITY_TEST = /^has(?:(Role|AnyRole|AllRoles)|Authority|AnyAuthority|AllAuthorities)$/;

/** Reads rules from their text, which is all that a record keeps of them. */
export class RuleReader {
  readonly #counts = new Map<string, number>();

  /** Predicates and bound values are told apart by their order, and by this `mark`. */
  constructor(
    private readonly meanings: Meanings,
    private readonly budget: Budget,
    private readonly mark = '',
  ) {}

  /** When all of these rules grant. */
  read(texts: readonly string[]): Formula {
    return allOf(texts.map((text) => this.#when(this.#parse(text), true)));
  }

  #parse(text: string): Syntax {
    const bound = new Map<number, unknown>();
    let shift = 0;
    const source = text.replace(UNWRITTEN, (found, offset: number) => {
      const shown = /^['"]/.test(found) ? found : found.startsWith('\\') ? ' ' : PLACEHOLDER;
      if (shown === PLACEHOLDER) {
        this.#counts.set(found, (this.#counts.get(found) ?? 0) + 1);
        bound.set(offset + shift, [found, this.#counts.get(found), this.mark]);
      }
      shift += shown.length - found.length;
      return shown;
    });
    return parse(source, bound);
  }

  /** When the node's value is `wanted`. */
  #when(node: Syntax, wanted: boolean): Formula {
    this.budget.spend();
    const each = (): Formula[] => node.operands.map((operand) => this.#when(operand, wanted));
    const total = node.operands.length;
    if (node.kind === 'literal' && typeof node.value === 'boolean') return node.value === wanted;
    if (node.kind === 'not') return this.#when(node.operands[0], !wanted);
    if (node.kind === 'and' || node.kind === 'or') return threshold(node.kind === 'or' ? 1 : total, each(), wanted);
    if (node.kind === 'conditional') {
      const [test, then, otherwise] = node.operands;
      const branch = (answer: boolean, value: Syntax): Formula =>
        allOf([this.#when(test, answer), this.#when(value, wanted)]);
      return atLeast(1, [branch(true, then), branch(false, otherwise)]);
    }
    const name = node.kind === 'call' || node.kind === 'name' ? node.name : '';
    if (name === 'majorityOf' && !this.meanings.functions.includes(name))
      return threshold(Math.floor(total / 2) + 1, each(), wanted);
    if (name === 'permitAll' || name === 'denyAll') return (name === 'permitAll') === wanted;
    if (name === 'isAuthenticated' || name === 'isAnonymous')
      return { kind: 'signed-in', wanted: (name === 'isAuthenticated') === wanted, text: 'isAuthenticated()' };
    return (
      this.#authorities(name, node.operands, wanted) ?? this.#tenant(name, node, wanted) ?? this.#other(node, wanted)
    );
  }

  #tenant(callee: string, { operands: [tenant, given], span }: Syntax, wanted: boolean): Formula | undefined {
    const { functions, carriers } = this.meanings;
    if (!/^has(?:Role|Authority)In$/.test(callee) || functions.includes(callee)) return undefined;
    if (given?.kind !== 'literal' || typeof given.value !== 'string') return undefined;
    const name = given.value;
    const others = callee === 'hasRoleIn' ? giversOf(name, this.meanings) : (carriers?.get(name) ?? []);
    // The first giver stands for any that we don't know of.
    const givers = [`${callee} ${name}`, ...others.map((role) => `hasRoleIn ${role}`)];
    return { kind: 'tenant', tenant: this.#keyOf(tenant!), givers, wanted, text: textOf(span) };
  }

  #authorities(callee: string, operands: readonly Syntax[], wanted: boolean): Formula | undefined {
    const found = AUTHORITY_TEST.exec(callee);
    const names = operands.map((operand) => (operand.kind === 'literal' ? operand.value : undefined));
    // Spring's role for anonymous callers is unknown for them, where any other is false.
    if (!found || !names.every((name): name is string => typeof name === 'string' && !/anonymous$/i.test(name)))
      return undefined;
    const { roles, gained } = this.meanings;
    const tests = names.map((name): Formula => {
      const role = roles.has(name) ? name : name.replace(/^ROLE_/, '');
      const text = `${found[1] ? 'hasRole' : 'hasAuthority'}('${name.replaceAll("'", "''")}')`;
      if (found[1] && roles.has(role)) return { kind: 'role', role, wanted, text };
      const carriers = found[1] ? undefined : this.meanings.carriers?.get(name);
      return { kind: 'other', key: text, wanted, text, needsCaller: wanted && gained.length === 0, carriers };
    });
    return threshold(callee.startsWith('hasAny') ? 1 : tests.length, tests, wanted);
  }

  #keyOf(node: Syntax): string {
    const key = JSON.stringify(node, (field, value: unknown) => {
      if (field === 'span' || field === 'depth') return undefined;
      return typeof value === 'bigint' || value instanceof RegExp || value === Infinity ? [String(value)] : value;
    });
    this.budget.spend(key.length >> 6);
    return key;
  }

  #other(node: Syntax, wanted: boolean): Formula {
    const text = node.kind === 'bound' ? (node.value as [string])[0] : textOf(node.span);
    const isComparison = node.kind === 'compare' && !node.operands.some(isNull);
    const isRecent =
      node.kind === 'call' && node.name === 'signedInWithin' && !this.meanings.functions.includes(node.name);
    const needsCaller = (isRecent && wanted) || (isComparison && node.operands.some(isMissingIfAnonymous));
    return { kind: 'other', key: this.#keyOf(node), wanted, text, needsCaller };
  }
}

/** When "at least `needed` of these" is `wanted`, given when each of them is. */
function threshold(needed: number, parts: Formula[], wanted: boolean): Formula {
  const { trues, falses } = thresholdFor(needed, parts.length);
  return atLeast(wanted ? trues : falses, parts);
}

function isNull(node: Syntax): boolean {
  return node.kind === 'literal' && node.value === null;
}

function isMissingIfAnonymous(node: Syntax): boolean {
  if (node.kind === 'name') return node.name === 'principal';
  if (node.kind !== 'member') return false;
  const [owner] = node.operands;
  return owner.kind === 'name' && owner.name === 'authentication' ? node.name === 'name' : isMissingIfAnonymous(owner);
}
