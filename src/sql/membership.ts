import type { ConditionValue } from '../access/condition/tree';
import { isPlainDecimal, type Numeric } from '../expression/numbers';
import type { Decimal, Dialect, Term } from './dialect';
import { and, FALSE, not, or, provided, sql, TRUE, type Sql } from './sql';
import { isStorable, isUsable, requireType } from './terms';

interface Sorted {
  readonly booleans: boolean[];
  readonly dates: Date[];
  readonly strings: string[];
  readonly numbers: Numeric[];
  /** The numbers, and the strings that count as numbers. */
  readonly decimals: Decimal[];
}

/** The term equals one of the values. */
export function isAmong(term: Term, values: readonly ConditionValue[], dialect: Dialect): Sql {
  const { booleans, dates, strings, numbers, decimals } = sort(term, values, dialect);
  if (term.type === 'boolean') return or(...booleans.map((value) => dialect.is(term.column!, value)));
  if (term.type === 'date') return or(...dates.map((value) => dialect.compareTime(term.column!, '==', value)));
  if (term.type === 'number') return dialect.numberIn(term, decimals);
  const exact = or(
    provided(term.isNumber, () => dialect.numberIn(term, decimals)),
    provided(term.isText, () => or(dialect.textIn(term.text, strings), dialect.decimalIn(term.text, numbers))),
  );
  return exact === FALSE ? FALSE : dialect.indexed(term, strings, numbers, exact);
}

/** The term is known to differ from every value, so each must be of a type that it can be compared with. */
export function isNotAmong(term: Term, values: readonly ConditionValue[], dialect: Dialect): Sql {
  const { booleans, dates, strings, numbers, decimals } = sort(term, values, dialect);
  const all = (some: readonly unknown[]): Sql => (some.length === values.length ? TRUE : FALSE);
  if (values.length === 0) return isUsable(term);
  if (term.type === 'boolean') {
    if (!values.every((value) => typeof value === 'boolean')) return FALSE;
    return and(...booleans.map((value) => dialect.is(term.column!, !value)));
  }
  if (term.type === 'date')
    return and(all(dates), ...dates.map((date) => dialect.compareTime(term.column!, '!=', date)));
  if (booleans.length > 0 || dates.length > 0) return FALSE;
  return or(
    provided(and(all(decimals), term.isNumber), () =>
      unless(dialect.numberIn(term, decimals), sql`${term.roughNumber} is not null`),
    ),
    provided(term.isText, () =>
      and(
        unless(dialect.textIn(term.text, strings), sql`${term.text} is not null`),
        numbers.length > 0 ? and(dialect.isDecimal(term.text), not(dialect.decimalIn(term.text, numbers))) : TRUE,
      ),
    ),
  );
}

/** A test that no value could pass is plainly false, and its opposite must still leave out the unknown. */
function unless(test: Sql, isKnown: Sql): Sql {
  return test === FALSE ? isKnown : not(test);
}

function sort(term: Term, values: readonly ConditionValue[], dialect: Dialect): Sorted {
  const sorted: Sorted = { booleans: [], dates: [], strings: [], numbers: [], decimals: [] };
  for (const value of values) {
    if (typeof value === 'boolean') {
      requireType(term, 'boolean');
      if (!sorted.booleans.includes(value)) sorted.booleans.push(value);
    } else if (typeof value === 'object') {
      requireType(term, 'date');
      sorted.dates.push(value);
    } else if (typeof value === 'string') {
      if (isStorable(value, dialect)) sorted.strings.push(value);
      if (isPlainDecimal(value)) sorted.decimals.push(value);
    } else {
      sorted.numbers.push(value);
      sorted.decimals.push(value);
    }
  }
  return sorted;
}
