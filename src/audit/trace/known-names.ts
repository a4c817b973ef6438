import type { Rule } from '../../access/rule';
import type { Roles } from '../../identity/roles';
import { namesIn } from './masking';

/** The names that are part of the app's set-up, and so are no user's values. */
export class KnownNames {
  readonly #rulesByName = new Map<string, Set<Rule>>();

  constructor(private readonly roles: Roles) {}

  has(name: string): boolean {
    const role = this.roles.nameOf(name);
    const isNamed = [role, this.roles.authorityOf(role)].some((each) => this.#rulesByName.get(each)?.size);
    return isNamed || this.roles.carried.has(name) || this.roles.known.includes(role);
  }

  learn(rule: Rule): void {
    for (const name of namesIn(rule.tree))
      this.#rulesByName.set(name, (this.#rulesByName.get(name) ?? new Set<Rule>()).add(rule));
  }

  /** For a rule that turns out to be given at run time. */
  forget(rule: Rule): void {
    for (const name of namesIn(rule.tree)) this.#rulesByName.get(name)?.delete(rule);
  }
}
