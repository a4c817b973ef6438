import type { Verdicts } from '../access/verdict';

/** What `audit` takes beside the app. */
export interface AuditOptions {
  /** Findings that are meant: a code and a place (`'public-write POST /signup'`), or a code for all of its kind. */
  readonly accept?: readonly string[];
}

/** Who can reach what. It is plain data, and what `trigate audit --json` prints. */
export interface AuditReport {
  /** The version of this report's format. */
  readonly version: 1;
  /** The roles that get a verdict: those in `roles`, or else those that the options and the rules name. */
  readonly roles: readonly string[];
  /** Each route with its verdicts, in the order in which Express tries them. */
  readonly routes: readonly AuditRoute[];
  /** The guarded functions, by name, if there are any. A filter that may drop items makes a verdict `depends`. */
  readonly methods?: readonly AuditGuard[];
  /** The message rules of each socket server, in their order, if there are any. */
  readonly messages?: readonly AuditGuard[];
  /** The command was given `--trace`. */
  readonly traced?: true;
  /** What looks wrong: errors first, and accepted ones last. */
  readonly findings: readonly AuditFinding[];
}

/** Who can reach one route. `yes` and `no` hold for every value of the route's parameters. */
export interface AuditRoute extends Verdicts {
  /** An HTTP method, `ALL`, or `OTHER` for those that have no row of their own. */
  readonly method: string;
  /** As the app wrote it, behind its mount paths. A mount that takes all below it ends in `/**`. */
  readonly path: string;
  /** `login` is a mechanism's own URL. `unknown` is what could not be read. */
  readonly kind: 'route' | 'static' | 'middleware' | 'login' | 'unknown';
  /** The rules and guards that may apply to a request, in order. */
  readonly rules: readonly AuditRule[];
  /** The app's own middleware ahead of the handler, if any. It may refuse more than the verdicts say. */
  readonly middleware?: readonly string[];
  /** What the tests saw behind the route, with `--trace`. A login URL has none. */
  readonly observed?: AuditObserved;
}

/** What the tests saw behind a route. Its verdicts are the route's, with those rules counted in. */
export interface AuditObserved extends Verdicts {
  /** Whether any test reached the route. */
  readonly seen: boolean;
  /** The guards, query conditions and checks that ran behind the route. */
  readonly rules: readonly AuditObservedRule[];
}

/** A rule that the tests saw run behind a route. */
export interface AuditObservedRule {
  /** A guarded function, or a rule that was given to `security.condition`, `assert` or `check`. */
  readonly kind: 'method' | 'condition' | 'assert' | 'check';
  /** A function's name. */
  readonly name?: string;
  /** The rule without its values, unless it has a row in `methods`. */
  readonly access?: string;
}

/** A guarded function, or a message rule. */
export interface AuditGuard extends Verdicts {
  /** `Bank.post`, or `connect at /feed`. */
  readonly name: string;
  /** Its rules, in the order in which they run. */
  readonly rules: readonly {
    /** It is `rule` for a message, and starts with the phase for a function. */
    readonly kind: string;
    /** The rule as text. */
    readonly access: string;
  }[];
  /** The roles that the caller gains while the function runs, if any. */
  readonly withRoles?: readonly string[];
}

/** A URL rule or a route guard that a route's requests may meet. */
export interface AuditRule {
  /** `default` is the denial when no rule matches. `unknown` is an unread sub-app on the way. */
  readonly kind: 'rule' | 'guard' | 'login' | 'default' | 'unknown';
  /** What a rule matches, or where a guard is mounted. It is empty for the route's own guards. */
  readonly matcher: string;
  /** Who may pass, as text. */
  readonly access: string;
  /** A rule's index in its chain's `rules`, from 0. */
  readonly index?: number;
}

/** Something that looks wrong in the app, with its place and a fix. */
export interface AuditFinding {
  /** The kind of finding. `accept` takes it alone, or followed by `place`. */
  readonly code:
    | 'no-chain'
    | 'no-routes'
    | 'report-only'
    | 'route-before-chain'
    | 'prefix-left-out'
    | 'static-before-chain'
    | 'middleware-before-chain'
    | 'case-sensitive-router'
    | 'strict-router'
    | 'no-rule'
    | 'unused-rule'
    | 'shallow-wildcard'
    | 'get-only-rule'
    | 'public-write'
    | 'guard-after-handler'
    | 'half-loaded'
    | 'unreadable'
    | 'shared-name'
    | 'stale-trace'
    | 'unchecked-id'
    | 'untested-rule'
    | 'unused-accept';
  /** An error fails `trigate audit`, and a warning does so only under `--strict`. */
  readonly severity: 'error' | 'warning';
  /** A route, a rule's matcher, a mount path or a function's name. */
  readonly place: string;
  /** What is wrong, for a person to read. */
  readonly message: string;
  /** What to change, for a person to read. */
  readonly fix: string;
  /** Whether `accept` names it. It then stays in the report, and fails nothing. */
  readonly accepted: boolean;
}
