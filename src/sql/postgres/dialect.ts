import { UUID } from '../../query/text';
import type { Dialect, Term } from '../dialect';
import { and, comparison, or, param, raw, sql, TRUE, type Operator, type Sql } from '../sql';
import { compareSpan } from '../times';
import { calculate, factor } from './arithmetic';
import { column, indexed, typeOf } from './column';
import { indexedItem, items } from './lists';
import { decimal, decimalIn, inTypeOf, isDecimal, numberIn, numeric, orderNumber } from './numbers';
import { inCodeUnitOrder, search, string, textIn, textTest } from './text';

const INTEGER = sql`'^(0|-{0,1}[1-9][0-9]*)$'`;
const IN_BIGINT = sql`between -9223372036854775808 and 9223372036854775807`;

export const postgres: Dialect = {
  name: 'postgres',
  maxParameters: 65_535,
  quote: (identifier) => `"${identifier.replaceAll('"', '""')}"`,
  column,
  indexed,

  storesNul: false,
  string,
  textIn,
  textTest,
  search,
  lowerCase: (text) => sql`lower(${text})`,
  inCodeUnitOrder,

  isDecimal,
  decimalIn,
  orderDecimal: (text, operator, value) => comparison(decimal(text), operator, numeric(value)),
  orderDecimals: (left, operator, right) => comparison(decimal(left), operator, decimal(right)),
  numberIn,
  orderNumber,
  compareNumberWithText: (number, operator, text) => comparison(number, operator, decimal(text)),
  factor,
  calculate,

  is: (column, value) => sql`${column} = ${param(value)}::boolean`,
  time: ({ column }) =>
    sql`case when isfinite(${column!}) then date_trunc('milliseconds', ${column!} + interval '0') end`,
  compareTime,
  items,
  indexedItem,
  acl: {
    collation: sql`"C"`,
    isPlainId,
    idIn,
    idOf,
    // The planner expects ten rows a step. At that price it would spend longer compiling a page's query than running it.
    lastRow: (table) => sql`(select * from ${table} limit 1)`,
  },
};

function compareTime(term: Term, operator: Operator, value: Date): Sql {
  const column = term.column!;
  // The parameter has a time zone only if the column has one. pg reads other columns in the process's zone.
  const at = (time: Date): Sql =>
    term.storedAs === 'timestamp' ? param(time) : inTypeOf(sql`${column} + interval '0'`, param(time));
  return compareSpan(column, operator, value, at, {
    lower: sql`${column} > '-infinity'`,
    upper: sql`${column} < 'infinity'`,
  });
}

function isPlainId({ column, type, storedAs, text, isNumber }: Term): Sql {
  if (type === undefined) return sql`case when ${isNumber} then ${text} ~ ${INTEGER} else true end`;
  if (type !== 'number' || storedAs === 'integer') return TRUE;
  // 700 is `real` and 701 is `double precision`.
  return sql`case ${typeOf(column!)} when 700 then abs(${column!}) <= 16777216
    when 701 then abs(${column!}) < 9007199254740992 else ${column!} ${IN_BIGINT} end`;
}

function idIn({ column, type, text, isText, isNumber }: Term, ids: Sql): Sql {
  const converted = (conversion: Sql): Sql => sql`${column!} in (select ${conversion} from (${ids}) as trigate_ids)`;
  if (type === 'uuid') return converted(sql`case when id ~ '${raw(UUID)}' then id::uuid end`);
  if (type !== 'number') return and(or(isText, isNumber), sql`${text} in (${ids})`);
  return converted(sql`case when id !~ ${INTEGER} then null when id::numeric ${IN_BIGINT} then id::bigint end`);
}

function idOf(term: Term): Sql {
  const { column, type, text, isText, isNumber } = term;
  if (type !== 'number') return sql`case when ${or(isText, isNumber)} then ${text} end`;
  // Only `case` keeps the cast from a number that would overflow it.
  return sql`case when ${isPlainId(term)} then
    case when ${column!} = ${column!}::bigint then ${column!}::bigint::text collate "C" end end`;
}
