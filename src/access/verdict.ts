/** `depends` on more than the caller's roles: on data, a service, the request, or an authority that is no role. */
export type Verdict = 'yes' | 'no' | 'depends';

/** Who gets through, for each kind of caller: `yes`, `no` or `depends`. */
export interface Verdicts {
  /** A caller who is not signed in. */
  readonly anonymous: Verdict;
  /** A signed-in user with no role. */
  readonly authenticated: Verdict;
  /** A user with this role, those that it includes, and no other. */
  readonly roles: Readonly<Record<string, Verdict>>;
}

/** The list is in the order anonymous, no role, each role. */
export function toVerdicts(
  [anonymous, authenticated, ...byRole]: readonly Verdict[],
  roles: readonly string[],
): Verdicts {
  return {
    anonymous: anonymous!,
    authenticated: authenticated!,
    roles: Object.fromEntries(roles.map((role, index) => [role, byRole[index]!])),
  };
}

/** The verdict for rules that must all grant. */
export function allVerdicts(verdicts: readonly Verdict[]): Verdict {
  return verdicts.includes('no') ? 'no' : verdicts.includes('depends') ? 'depends' : 'yes';
}

export function isWider(verdict: Verdict, other: Verdict): boolean {
  return verdict !== other && (verdict === 'yes' || other === 'no');
}
