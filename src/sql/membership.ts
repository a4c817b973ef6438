import { types } from 'node:util';
import type { ConditionValue } from '../access/condition/tree';
import { isPlainDecimal } from '../expression/numbers';
import type { Dialect, Term } from './dialect';
import { and, FALSE, not, or, provided, sql, TRUE, type Sql } from './sql';
import { isStorable, isUsable, requireType } from './terms';

/** The term equals one of the values. */
export function isAmong(term: Term, values: readonly ConditionValue[], dialect: Dialect): Sql {
  const { booleans, dates, strings, numbers, decimals } = sort(term, values, dialect);
  if (term.type === 'boolean') return or(...[...new Set(booleans)].map((value) => dialect.is(term.column!, value)));
  if (term.type === 'date') return or(...dates.map((value) => dialect.compareTime(term.column!, '==', value)));
  const exact = or(
    provided(term.isNumber, () => dialect.numberIn(term, decimals)),
    provided(term.isText, () => or(dialect.textIn(term.text, strings), dialect.decimalIn(term.text, numbers))),
  );
  return exact === FALSE || term.type === 'number' ? exact : dialect.indexed(term, strings, numbers, exact);
}

/** The term is known to differ from every value, so each must be of a type that it can be compared with. */
export function isNotAmong(term: Term, values: readonly ConditionValue[], dialect: Dialect): Sql {
  const { booleans, dates, strings, numbers, decimals } = sort(term, values, dialect);
  const all = (some: readonly unknown[]): Sql => (some.length === values.length ? TRUE : FALSE);
  if (values.length === 0) return isUsable(term);
  if (term.type === 'boolean') {
    return and(all(booleans), ...[...new Set(booleans)].map((value) => dialect.is(term.column!, !value)));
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
        numbers.length > 0 ? unless(dialect.decimalIn(term.text, numbers), dialect.isDecimal(term.text)) : TRUE,
      ),
    ),
  );
}

/** A test that no value could pass is plainly false, and its opposite must still leave out the unknown. */
function unless(test: Sql, isKnown: Sql): Sql {
  return test === FALSE ? isKnown : not(test);
}

function sort(term: Term, values: readonly ConditionValue[], dialect: Dialect) {
  const booleans = values.filter((value) => typeof value === 'boolean');
  const dates = values.filter((value) => typeof value === 'object' && types.isDate(value));
  const strings = values.filter((value) => typeof value === 'string').filter((text) => isStorable(text, dialect));
  const numbers = values.filter((value) => typeof value === 'number' || typeof value === 'bigint');
  if (booleans.length > 0) requireType(term, 'boolean');
  if (dates.length > 0) requireType(term, 'date');
  return { booleans, dates, strings, numbers, decimals: [...numbers, ...strings.filter(isPlainDecimal)] };
}
