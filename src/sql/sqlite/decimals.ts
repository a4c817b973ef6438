import { COMPARE } from '../../expression/compare';
import type { Numeric } from '../../expression/numbers';
import { isFinite, spell } from '../decimals';
import type { Decimal } from '../dialect';
import { and, comparison, FALSE, or, param, sql, type Operator, type Ordering, type Sql } from '../sql';
import { isIn } from './text';

// SQLite has no decimal type and a cast would round, so decimals in text are compared as text.

/** Names two values, so that they are written and worked out once. The offset keeps SQLite from copying them in. */
export function given(a: Sql, b: Sql, body: Sql): Sql {
  return sql`(select ${body} from (select ${a} as a, ${b} as b limit 1 offset 0))`;
}

export function isDecimal(text: Sql): Sql {
  return sql`((${text} glob '[0-9]*' or ${text} glob '-[0-9]*') and substr(${text}, 2) not glob '*[^0-9.]*'
    and ltrim(${text}, '-') not glob '0[0-9]*' and ${text} not glob '*.*.*' and ${text} not glob '*.'
    and instr(${text}, char(0)) = 0)`;
}

/** What `spell` gives, or null for text that is no decimal. */
export function spelling(text: Sql): Sql {
  return sql`case when not ${isDecimal(text)} then null when ${text} not glob '*[1-9]*' and ${text} <> '' then '0'
    when instr(${text}, '.') then rtrim(rtrim(${text}, '0'), '.') else ${text} end`;
}

export function significantDigits(spelled: Sql): Sql {
  return sql`length(ltrim(replace(${spelled}, '.', ''), '-0'))`;
}

export function decimalIn(text: Sql, values: readonly Numeric[]): Sql {
  const spellings = spellingsOf(values);
  const stems = spellings.map((spelled) => (spelled.includes('.') ? spelled : `${spelled}.`));
  return or(isIn(text, spellings), and(isIn(sql`rtrim(${text}, '0')`, stems), sql`${text} not glob '*.'`));
}

/** Every spelling of these numbers is one of these, perhaps with more zeros after the point. */
export function spellingsOf(values: readonly Numeric[]): string[] {
  const spellings = values.filter(isFinite).map(spell);
  return spellings.includes('0') ? [...spellings, '-0'] : spellings;
}

export function orderDecimal(text: Sql, operator: Ordering, value: Decimal): Sql {
  if (isFinite(value)) return compareSpellings(spelling(text), operator, param(spell(value)));
  return COMPARE[operator](0, value) === true ? isDecimal(text) : FALSE;
}

export function orderDecimals(left: Sql, operator: Ordering, right: Sql): Sql {
  return compareSpellings(spelling(left), operator, spelling(right));
}

/** By sign, then by the length of the whole part, then digit by digit. */
export function compareSpellings(left: Sql, operator: Operator, right: Sql): Sql {
  const a = sql`(a not glob '-*', instr(a || '.', '.'), a)`;
  const b = sql`(b not glob '-*', instr(b || '.', '.'), b)`;
  return given(
    left,
    right,
    sql`case when a glob '-*' and b glob '-*' then ${comparison(b, operator, a)} else ${comparison(a, operator, b)} end`,
  );
}
