import { isPlainDecimal } from '../expression/numbers';
import type { Decimal, Term } from './dialect';
import type { Sql } from './sql';

/** The one spelling of a number, without exponent or spare zeros. A fraction counts as it prints, as in rules. */
export function spell(value: Decimal): string {
  if (typeof value === 'string') {
    const trimmed = value.includes('.') ? value.replace(/(?<!0)0*$/, '').replace(/\.$/, '') : value;
    return trimmed === '-0' ? '0' : trimmed;
  }
  if (typeof value === 'bigint' || Number.isInteger(value)) return String(BigInt(value));
  const [mantissa = '', exponent] = String(Math.abs(value)).split('e-');
  const digits = exponent ? `0.${'0'.repeat(Number(exponent) - 1)}${mantissa.replace('.', '')}` : mantissa;
  return value < 0 ? `-${digits}` : digits;
}

export function isFinite(value: Decimal): boolean {
  return value !== Infinity && value !== -Infinity;
}

export function isInt64(spelling: string): boolean {
  return (
    isPlainDecimal(spelling) && !spelling.includes('.') && BigInt.asIntN(64, BigInt(spelling)) === BigInt(spelling)
  );
}

/** The cheapest reading of a term that compares exactly with these values. */
export function numberBeside(term: Term, values: readonly Decimal[]): Sql {
  return values.every((value) => Math.abs(Number(value)) < 2 ** 52) ? term.roughNumber : term.number;
}
