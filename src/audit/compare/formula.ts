/**
 * When a rule grants, in two-valued logic. A part of a rule is true, false or unknown, so "it is false" is a test of
 * its own, and not the opposite of "it is true".
 */
export type Formula = boolean | Test | { readonly kind: 'atLeast'; readonly needed: number; readonly parts: Formula[] };

export type Test = { readonly wanted: boolean; readonly text: string } & (
  | { readonly kind: 'signed-in' }
  | { readonly kind: 'role'; readonly role: string }
  // Tests with one `key` read the same part. One that `needsCaller` never holds for an anonymous caller.
  // `carriers` are the roles that make it true.
  | {
      readonly kind: 'other';
      readonly key: string;
      readonly needsCaller: boolean;
      readonly carriers?: readonly string[];
    }
  // It is true if the caller has one of the `givers` in the tenant, and unknown if the tenant is.
  | { readonly kind: 'tenant'; readonly tenant: string; readonly givers: readonly string[] }
);

/** Folds constants, and joins an `and` with those inside it, or an `or`. */
export function atLeast(wanted: number, given: readonly Formula[]): Formula {
  const needed = wanted - given.filter((part) => part === true).length;
  const parts = given.filter((part) => typeof part !== 'boolean');
  if (needed <= 0 || needed > parts.length) return needed <= 0;
  if (parts.length === 1) return parts[0]!;
  if (needed === 1) return { kind: 'atLeast', needed, parts: parts.flatMap(alternativesIn) };
  if (needed < parts.length) return { kind: 'atLeast', needed, parts };
  const all = parts.flatMap(requirementsIn);
  return { kind: 'atLeast', needed: all.length, parts: all };
}

export function allOf(parts: readonly Formula[]): Formula {
  return atLeast(parts.length, parts);
}

export function requirementsIn(formula: Formula): Formula[] {
  if (formula === true) return [];
  const isAnd = formula && formula.kind === 'atLeast' && formula.needed === formula.parts.length;
  return isAnd ? formula.parts : [formula];
}

export function alternativesIn(formula: Formula): Formula[] {
  if (formula === false) return [];
  return formula !== true && formula.kind === 'atLeast' && formula.needed === 1 ? formula.parts : [formula];
}

/** What is left to ask of a caller with exactly these roles. `null` is anonymous. */
export function leftFor(formula: Formula, roles: readonly string[] | null): Formula {
  if (typeof formula === 'boolean') return formula;
  switch (formula.kind) {
    case 'signed-in':
      return (roles !== null) === formula.wanted;
    case 'role':
      return (roles?.includes(formula.role) ?? false) === formula.wanted;
    case 'tenant':
      return formula.wanted && roles === null ? false : formula;
    case 'other':
      if (formula.carriers?.some((role) => roles?.includes(role))) return formula.wanted;
      return formula.needsCaller && roles === null ? false : formula;
    case 'atLeast':
      return atLeast(
        formula.needed,
        formula.parts.map((part) => leftFor(part, roles)),
      );
  }
}

export function textOfFormula(formula: Formula, isInner = false): string {
  if (typeof formula === 'boolean') return formula ? 'permitAll' : 'denyAll';
  if (formula.kind !== 'atLeast') return formula.wanted ? formula.text : `not (${formula.text})`;
  const { needed } = formula;
  const parts = formula.parts.map((part) => textOfFormula(part, true));
  if (needed > 1 && needed < parts.length) return `${needed} of (${parts.join(', ')})`;
  const text = parts.join(needed === 1 ? ' or ' : ' and ');
  return isInner ? `(${text})` : text;
}
