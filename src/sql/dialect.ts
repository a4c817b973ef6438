import type { ConditionValue } from '../access/condition/tree';
import type { Numeric } from '../expression/numbers';
import type { Arithmetic } from '../expression/tree';
import type { Column } from '../query/column';
import type { Decimal } from '../query/decimals';
import type { Ordering, TextTest } from '../query/value-test';
import type { Operator, Sql } from './sql';

/**
 * A column or a calculation, as SQL for its text and for its number. A comparison depends on which of the two each side
 * is, and without a stated type only the database knows that.
 */
export interface Term extends Column {
  /** The column's name, as given and quoted. A calculation has neither. */
  readonly name?: string;
  readonly column?: Sql;
  readonly isText: Sql;
  /** Compared byte by byte, whatever the column's collation. */
  readonly text: Sql;
  readonly isNumber: Sql;
  /** Null where a calculation is unknown. */
  readonly number: Sql;
  /** Cheaper than `number`, and exact up to 2^53. That is enough for a comparison with a smaller number. */
  readonly roughNumber: Sql;
  /** For a `decimal` column, which rules see as text: the same column as a number, so that its index can serve. */
  readonly asNumber?: Term;
}

/** A column, or only text. */
export type TextTerm = Partial<Term> & Pick<Term, 'text'>;

/** How a subquery goes through the items of a list column. */
export interface Items {
  /** False or null where the column holds no list. */
  readonly isList: Sql;
  readonly from: Sql;
  /** An item as each type that it can have. It is null as the others. */
  readonly item: readonly (readonly [Sql, Column])[];
}

/** Each test is true where the rule's test is. Where the rule's is unknown it is null, unless noted otherwise. */
export interface Dialect {
  readonly name: 'postgres' | 'sqlite' | 'mysql';
  readonly maxParameters: number;
  quote(identifier: string): string;
  column(column: Sql, described: Column): Term;
  /** Adds a test that an index can answer to `exact`, which is true only for these values. */
  indexed(term: Term, strings: readonly string[], numbers: readonly Numeric[], exact: Sql): Sql;

  readonly storesNul: boolean;
  string(value: string): Sql;
  textIn(term: TextTerm, values: readonly string[]): Sql;
  textTest(kind: TextTest, text: Sql, part: Sql): Sql;
  /** `textTest` of a column and a value, where the dialect has a shorter way or one that an index can answer. */
  search?(term: Term, kind: TextTest, part: string, negated: boolean): Sql;
  /** Of ASCII letters at least. */
  lowerCase(text: Sql): Sql;
  /** Makes the order of bytes that of UTF-16 code units, in which U+10000 comes before U+E000. */
  inCodeUnitOrder(text: Sql): Sql;

  isDecimal(text: Sql): Sql;
  /** It may be false for text that is no decimal. */
  decimalIn(text: Sql, values: readonly Numeric[]): Sql;
  orderDecimal(text: Sql, operator: Ordering, value: Decimal): Sql;
  orderDecimals(left: Sql, operator: Ordering, right: Sql): Sql;
  numberIn(term: Term, values: readonly Decimal[]): Sql;
  orderNumber(term: Term, operator: Ordering, value: Decimal): Sql;
  /** Left out where comparing each term's `number` is enough. */
  compareNumberTerms?(a: Term, operator: Operator, b: Term): Sql;
  compareNumberWithText(number: Sql, operator: Operator, text: Sql): Sql;

  /** Converts a term or a constant to an operand for `calculate`. */
  factor(source: Term | Numeric): Sql;
  calculate(operator: Arithmetic, left: Sql, right: Sql): Calculation;

  is(column: Sql, value: boolean): Sql;
  /** In whole milliseconds, as a Date has it. */
  time(term: Term): Sql;
  compareTime(term: Term, operator: Operator, value: Date): Sql;
  /** Left out where an `or` of `compareTime` is better. */
  timeIn?(term: Term, values: readonly Date[]): Sql;

  items(column: Sql, described: Column): Items;
  /** `exact` is true where a list column has the value. This may give a test that an index can answer. */
  indexedItem?(column: Sql, described: Column, value: ConditionValue, exact: Sql): Sql;

  /** Left out for a database that can't hold the ACL. */
  readonly acl?: {
    /** That of the ACL's tables. */
    readonly collation: Sql;
    /** False for a number that the database and the ACL might write differently, such as a large float. */
    isPlainId(term: Term): Sql;
    /** Whether a term, written as an ACL id, is among those that `ids` selects as `id`. It may be null for false. */
    idIn(term: Term, ids: Sql): Sql;
    /** A term as the ACL id that `idIn` would find it under, or null if there is none. */
    idOf(term: Term): Sql;
    /** A recursive query's own table, where each step adds one row at most. */
    lastRow(table: Sql): Sql;
  };
}

/** `factor` is the result as an operand of another calculation, if that is not `number`. */
export type Calculation = Pick<Term, 'number' | 'roughNumber'> & { readonly factor?: Sql };

/** The cheaper `roughNumber` if it compares exactly with these values, else `number`. */
export function numberToCompare(term: Term, values: readonly Decimal[]): Sql {
  return values.every((value) => Math.abs(Number(value)) < 2 ** 52) ? term.roughNumber : term.number;
}
