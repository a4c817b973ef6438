import { compareNumbers } from '../../expression/numbers';
import { isInt64, numberBeside, spell } from '../decimals';
import type { Decimal, Term } from '../dialect';
import { comparison, FALSE, or, param, sql, type Operator, type Ordering, type Sql } from '../sql';
import { compareSpellings, given, significantDigits, spelling } from './decimals';
import { isIn } from './text';

/**
 * A number that SQLite can hold, with no other between it and `value`. A string stands for an integer that a double
 * can't hold. `side` is negative if it is below `value`, zero if equal, and positive if above.
 */
function nearest(value: Decimal): { held: number | string; side: number } {
  if (typeof value === 'number') return { held: value, side: 0 };
  const whole = Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER && spell(value).split('.')[0]!;
  const held = whole && isInt64(whole) ? whole : Number(value);
  return { held, side: compareNumbers(held, value) };
}

export function bind(held: number | string): Sql {
  return typeof held === 'string' ? sql`cast(${param(held)} as integer)` : param(held);
}

/** What SQLite can hold of these values. The others equal nothing that is stored. */
export function heldExactly(values: readonly Decimal[]): (number | string)[] {
  return values
    .map(nearest)
    .filter(({ side }) => side === 0)
    .map(({ held }) => held);
}

export function numberIn(term: Term, values: readonly Decimal[]): Sql {
  const number = numberBeside(term, values);
  const held = heldExactly(values);
  const long = held.filter((value) => typeof value === 'string');
  return or(
    isIn(
      number,
      held.filter((value) => typeof value === 'number'),
    ),
    long.length === 0
      ? FALSE
      : sql`${number} in (select cast(value as integer) from json_each(${param(JSON.stringify(long))}))`,
  );
}

export function orderNumber(term: Term, operator: Ordering, value: Decimal): Sql {
  const { held, side } = nearest(value);
  const below = operator === '<' || operator === '<=';
  const adjusted = side === 0 ? operator : side < 0 ? (below ? '<=' : '>') : below ? '<' : '>=';
  return comparison(numberBeside(term, [value]), adjusted, bind(held));
}

/** A double tells decimals of 15 digits apart. If a longer one rounds to the number, SQLite can't say which is more. */
export function compareNumberWithText(number: Sql, operator: Operator, text: Sql): Sql {
  const asIntegers = compareSpellings(sql`cast(cast(a as integer) as text)`, operator, sql`b`);
  return given(
    number,
    spelling(text),
    sql`case when a = cast(a as integer) then ${asIntegers}
      when a <> cast(b as real) or ${significantDigits(sql`b`)} <= 15 and length(b) < 300
      then ${comparison(sql`a`, operator, sql`cast(b as real)`)} end`,
  );
}
