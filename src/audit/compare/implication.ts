import { ALWAYS, Bdd, NEVER } from './bdd';
import type { Budget } from './budget';
import type { Formula, Test } from './formula';
import { giversOf, type Meanings } from './read-rule';

/**
 * Tells whether one formula holds wherever another does. It tries every set of roles, and takes the other parts of a
 * rule to be unrelated. That covers each real case and some impossible ones, so a yes is sure and a no is not.
 */
export class Implication {
  readonly #bdd: Bdd;

  constructor(
    private readonly meanings: Meanings,
    budget: Budget,
  ) {
    this.#bdd = new Bdd(budget);
  }

  holds(these: Formula, those: Formula): boolean {
    return this.#bdd.implies(this.#diagram(these), this.#diagram(those));
  }

  #diagram(formula: Formula): number {
    if (typeof formula === 'boolean') return formula ? ALWAYS : NEVER;
    if (formula.kind !== 'atLeast') return this.#test(formula);
    return this.#bdd.atLeast(
      formula.needed,
      formula.parts.map((part) => this.#diagram(part)),
    );
  }

  #test(test: Test): number {
    const bdd = this.#bdd;
    const signedIn = bdd.variable('signed in');
    const asWanted = (diagram: number): number => (test.wanted ? diagram : bdd.not(diagram));
    if (test.kind === 'signed-in') return asWanted(signedIn);
    if (test.kind === 'role') return asWanted(this.#hasRole(test.role));
    if (test.kind === 'tenant') {
      const held = this.#any(test.givers.map((giver) => bdd.variable(`${giver} in ${test.tenant}`)));
      return bdd.atLeast(2, [bdd.variable(`known tenant ${test.tenant}`), asWanted(bdd.atLeast(2, [signedIn, held]))]);
    }
    const [known, value] = [bdd.variable(`known ${test.key}`), bdd.variable(`value ${test.key}`)];
    const alone = bdd.atLeast(3, [test.needsCaller ? signedIn : ALWAYS, known, asWanted(value)]);
    if (!test.carriers) return alone;
    const carried = this.#any(test.carriers.map((role) => this.#hasRole(role)));
    return test.wanted ? this.#any([alone, carried]) : bdd.atLeast(2, [alone, bdd.not(carried)]);
  }

  #hasRole(role: string): number {
    const bdd = this.#bdd;
    const held = this.#any(giversOf(role, this.meanings).map((giver) => bdd.variable(`role ${giver}`)));
    return bdd.atLeast(2, [this.meanings.gained.includes(role) ? ALWAYS : bdd.variable('signed in'), held]);
  }

  #any(diagrams: number[]): number {
    return this.#bdd.atLeast(1, diagrams);
  }
}
