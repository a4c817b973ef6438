import { isPlainDecimal, type Numeric } from '../../expression/numbers';
import type { Dialect, Items, Term } from '../dialect';
import { and, comparison, FALSE, or, param, sql, type Operator, type Sql } from '../sql';
import { calculate, factor } from './arithmetic';
import { decimalIn, isDecimal, orderDecimal, orderDecimals, canonicalForms } from './decimals';
import { compareNumberWithText, exactlyStorable, numberIn, orderNumber } from './numbers';
import { inCodeUnitOrder, isIn, textTest } from './text';

/** Any column can hold any type, so the type is tested row by row. */
export const sqlite: Dialect = {
  name: 'sqlite',
  maxParameters: 32_766,
  // Some builds read an unknown name in double quotes as a string, and `"typo" <> 'x'` would be true.
  quote: (identifier) => `\`${identifier.replaceAll('`', '``')}\``,
  column: (column, { type }) => ({
    column,
    type,
    isText: type === 'number' ? FALSE : sql`typeof(${column}) = 'text'`,
    // The plus keeps the column's affinity from turning the other side into a number.
    text: sql`+${column} collate binary`,
    isNumber: type === undefined || type === 'number' ? sql`typeof(${column}) in ('integer', 'real')` : FALSE,
    number: column,
    roughNumber: column,
  }),
  indexed,

  storesNul: true,
  string: param,
  textIn: ({ text }, values) => isIn(text, values),
  textTest,
  lowerCase: (text) => sql`lower(${text})`,
  inCodeUnitOrder,

  isDecimal,
  decimalIn,
  orderDecimal,
  orderDecimals,
  numberIn,
  orderNumber,
  compareNumberWithText,
  factor,
  calculate,

  is: (column, value) => sql`${column} = ${param(Number(value))}`,
  time,
  compareTime,
  timeIn: (term, values) => isIn(time(term), values.map(Number)),
  items,
  acl: {
    collation: sql`binary`,
    isPlainId: ({ column }) => sql`(typeof(${column!}) <> 'real' or abs(${column!}) < 9007199254740992)`,
    idIn,
    idOf,
    lastRow: (table) => table,
  },
};

function indexed(term: Term, strings: readonly string[], numbers: readonly Numeric[], exact: Sql): Sql {
  const column = term.column!;
  const storable = term.isNumber === FALSE ? [] : exactlyStorable([...numbers, ...strings.filter(isPlainDecimal)]);
  if (storable.some((value) => typeof value === 'string')) return exact;
  const candidates = or(isIn(column, [...strings, ...storable]), inTextRange(column, numbers));
  if (strings.length > 0 || term.isNumber === FALSE) return and(candidates, exact);
  // A number among the candidates is a match already. The planner spends no time on what is inside a `case`.
  return and(candidates, sql`case when ${term.isText} then ${decimalIn(term.text, numbers)} else 1 end`);
}

/** A text range that covers these numbers however written: '7', '7.0', '7.00'. Neither bound looks like a number. */
function inTextRange(column: Sql, numbers: readonly Numeric[]): Sql {
  const forms = canonicalForms(numbers).sort();
  const [first, last] = [forms[0], forms.at(-1)];
  if (first === undefined) return FALSE;
  const before = `${first.slice(0, -1)}${String.fromCharCode(first.charCodeAt(first.length - 1) - 1)}~`;
  return sql`(likelihood(${column} > ${param(before)}, 0.001) and likelihood(${column} < ${param(`${last}~`)}, 0.001))`;
}

/** Milliseconds since 1970, or ISO 8601 text. SQLite would round digits after the milliseconds, so they are cut. */
function time(term: Term): Sql {
  const column = term.column!;
  if (term.storedAs === 'seconds') return sql`${column} * 1000`;
  if (term.storedAs === 'milliseconds') return column;
  const text = sql`case when ${column} glob '*.[0-9][0-9][0-9][0-9]*'
    then substr(${column}, 1, 23) || ltrim(substr(${column}, 24), '0123456789') else ${column} end`;
  return sql`case when typeof(${column}) in ('integer', 'real') then cast(${column} as integer)
    when typeof(${column}) = 'text' and ${column} glob '[0-9][0-9][0-9][0-9]-*'
    then round((julianday(${text}) - 2440587.5) * 86400000) end`;
}

function compareTime(term: Term, operator: Operator, value: Date): Sql {
  if (term.storedAs === 'seconds') return comparison(term.column!, operator, param(value.getTime() / 1000));
  return comparison(time(term), operator, param(value.getTime()));
}

function items(column: Sql): Items {
  return {
    isList: sql`json_type(${column}) = 'array'`,
    // Named first, or a column called `value` or `key` would be taken for one of `json_each`.
    from: sql`(select ${column} as list) as trigate_list, json_each(trigate_list.list) as trigate_item`,
    item: [
      [sql`(case when trigate_item.type in ('integer', 'real') then trigate_item.value end)`, { type: 'number' }],
      [sql`(case when trigate_item.type = 'text' then trigate_item.value end)`, { type: 'text' }],
    ],
  };
}

function idIn({ column, isText, isNumber }: Term, ids: Sql): Sql {
  const integers = sql`select cast(id as integer) from (${ids}) where cast(cast(id as integer) as text) = id`;
  return or(and(isNumber, sql`${column!} in (${integers})`), and(isText, sql`${column!} collate binary in (${ids})`));
}

function idOf({ column, text, isText, isNumber }: Term): Sql {
  const integer = sql`cast(${column!} as integer)`;
  return sql`case when ${isText} then ${text} when ${and(isNumber, sql`${column!} = ${integer}`)} then cast(${integer} as text) end`;
}
