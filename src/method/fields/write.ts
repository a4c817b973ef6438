import type { Engine } from '../../access/engine';
import type { Rule } from '../../access/rule';
import type { WouldGrant } from '../../access/step-up';
import { ConfigurationError, type AccessDeniedError, type Decision } from '../../errors';
import type { Scope } from '../../expression/scope';
import { isMissing } from '../../expression/unknown';
import { andThen, findFirst, type MaybePromise } from '../../support/maybe-promise';
import { rulesNeededFor } from './patch';
import { FieldRefusal, safePath } from './refusal';
import { snapshotOf } from './snapshot';
import type { FieldTree } from './tree';

export interface FieldDenial {
  readonly decision: Decision;
  /** Empty if the argument is refused as a whole. */
  readonly field: string;
}

/** Checks the fields of one argument, and puts the copy that it checked in `scope.args`. */
export class WriteCheck {
  constructor(
    private readonly engine: Engine,
    private readonly name: string,
    private readonly tree: FieldTree,
    private readonly target: { readonly position: number; readonly mayDefault: boolean },
  ) {}

  /** Publishes what is decided. Gives the denial, or `undefined` for a grant. */
  enforce(scope: Scope, wouldGrant: WouldGrant): MaybePromise<FieldDenial | undefined> {
    const needed = this.#rulesNeeded(scope);
    if (needed instanceof FieldRefusal) {
      const field = safePath(needed.path);
      const decision = this.engine.publishRefusal(reasonOf(needed), scope.caller, 'method', this.#targetOf(field));
      return { decision, field };
    }
    return findFirst(needed, ([rule, path]) => {
      const field = safePath(path);
      return andThen(
        this.engine.enforce(rule, scope, 'method', this.#targetOf(field), wouldGrant),
        (decision) => decision && { decision, field },
      );
    });
  }

  /** For `can`, so it publishes nothing. */
  passes(scope: Scope): MaybePromise<boolean> {
    const needed = this.#rulesNeeded(scope);
    if (needed instanceof FieldRefusal) return false;
    const refused = findFirst(needed, ([rule]) =>
      andThen(rule.grants(scope), (granted) => (granted ? undefined : rule)),
    );
    return andThen(refused, (rule) => rule === undefined);
  }

  #rulesNeeded(scope: Scope): [Rule, string][] | FieldRefusal {
    const { position, mayDefault } = this.target;
    const given = scope.args[position];
    if (given === undefined && mayDefault) {
      throw new ConfigurationError(
        `${this.name} was called without the argument for \`writeFields\`, and a default can't be checked`,
      );
    }
    if (isMissing(given)) return [];
    try {
      const snapshot = snapshotOf(given);
      scope.args = scope.args.with(position, snapshot);
      // A denial should name a field that no new sign-in would open, if there is one.
      const rank = ([rule]: [Rule, string]): number => Number(rule.asksForRecentSignIn);
      return [...rulesNeededFor(this.tree, snapshot)].sort((a, b) => rank(a) - rank(b));
    } catch (error) {
      if (!(error instanceof FieldRefusal)) throw error;
      // Once for each kind, since a client can make up keys without end.
      if (error.kind !== 'unlisted')
        this.engine.warnOnce(`writeFields ${this.name} ${error.kind}`, `${this.name}: ${reasonOf(error)}.`);
      return error;
    }
  }

  #targetOf(field: string): string {
    return field === '' ? this.name : `${this.name} (${field})`;
  }
}

function reasonOf({ path, message }: FieldRefusal): string {
  return `\`writeFields\` refuses ${path === '' ? 'the argument' : `\`${safePath(path)}\``}: ${message}`;
}

/** Only a 403 says it in its message: a 404 must look like any other. */
export function nameField(error: AccessDeniedError, field: string): void {
  Object.defineProperty(error, 'field', { value: field });
  if (error.status === 403) error.message = `${error.message} to the field "${field}"`;
}
