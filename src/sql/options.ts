import { ConfigurationError } from '../errors';
import type { Column } from '../query/column';
import { checkOptions, isRecord, kindOf } from '../support/options';
import { suggest } from '../support/suggest';

const TYPES = ['text', 'number', 'boolean', 'date', 'uuid', 'integer', 'decimal', 'enum', 'json'] as const;
/** What a column's values are once a row is decoded. `decimal` is a string of digits, and `json` a list. */
export type ColumnType = (typeof TYPES)[number];

/** What a column's values are once a row is decoded. */
export interface StatedType {
  /** What the values are once a row is decoded. Booleans, dates and lists need it, and so does any column on MySQL. */
  readonly type?: ColumnType;
  /** The labels of an `enum`. */
  readonly values?: readonly string[];
  /** A PostgreSQL array of that type. */
  readonly list?: boolean;
}

/** A column's name, such as `owner_id` or `accounts.owner_id`, or its name and its type. */
export type SqlColumn =
  | string
  | ({
      /** The column's name, which gets quoted. A dot separates a table: `accounts.owner_id`. */
      readonly name: string;
    } & StatedType);

/** The table behind a field such as `filterObject.project` or `filterObject.members`. */
export interface SqlRelation {
  /** The related table's name in the database. */
  readonly table: string;
  /** The key on this side. For the query's own table, write the table too: `posts.project_id`. */
  readonly from: string;
  /** The related table's key. */
  readonly to: string;
  /** The field is a list of rows. */
  readonly many?: boolean;
  /** A junction table, with its columns that hold `from` and `to`. */
  readonly through?: {
    /** The junction table's name in the database. */
    readonly table: string;
    /** Its column that holds this side's key. */
    readonly from: string;
    /** Its column that holds the related table's key. */
    readonly to: string;
  };
  /** A column of the related table. Rows in which it is set don't count. */
  readonly deletedAt?: string;
  /** The related table's column for each of its fields that the rule reads. */
  readonly columns: Readonly<Record<string, SqlColumn>>;
  /** The table for each field of a related row that holds further rows. */
  readonly relations?: Readonly<Record<string, SqlRelation>>;
}

/** For `hasPermission(filterObject, …)`: the rows' type in the ACL, and the field with their id (default `id`). */
export interface AclRows {
  /** The rows' type in the ACL, as its `identify` gives it, such as `document`. */
  readonly type: string;
  /** The field that holds a row's id in the ACL. By default `id`. */
  readonly id?: string;
  /** `down` from the caller's entries suits a count, and `up` from each row a few rows. By default it is estimated. */
  readonly walk?: 'down' | 'up';
}

/** Which database the SQL is for, and where the fields of `filterObject` are in it. */
export interface SqlOptions {
  /** The database to write SQL for. `mysql` is for MariaDB too. */
  readonly dialect: 'postgres' | 'sqlite' | 'mysql';
  /** The column for each field of `filterObject` that the rule reads. */
  readonly columns: Readonly<Record<string, SqlColumn>>;
  /** The table for each field that holds related rows. */
  readonly relations?: Readonly<Record<string, SqlRelation>>;
  /**
   * How parameters are written: `$n` by default for PostgreSQL, and always `?` for the others. Knex and Kysely take `?`
   * for all.
   */
  readonly placeholders?: '?' | '$n';
  /** How many `$n` parameters the query has before these. */
  readonly offset?: number;
  /** What the rows are in the ACL, for `hasPermission(filterObject, …)`. */
  readonly acl?: AclRows;
}

type DialectName = SqlOptions['dialect'];

/** A `?` would be taken for a placeholder, by Knex too, even between quotes. */
const BAD_NAME = /[?\0]|^$|^\.|\.\.|\.$/;
const TABLE = { columns: 'an object', relations: 'an object' } as const;
const KEYS = { table: 'a string', from: 'a string', to: 'a string' } as const;
const RELATION = { ...TABLE, ...KEYS, many: 'a boolean', through: 'an object', deletedAt: 'a string' } as const;
const OPTIONS = {
  ...TABLE,
  dialect: 'a string',
  placeholders: 'a string',
  offset: 'anything',
  acl: 'an object',
} as const;
export const STATED_TYPE = { type: 'a string', values: 'a list of strings', list: 'a boolean' } as const;
const COLUMN = { name: 'a string', ...STATED_TYPE } as const;

export function checkSqlOptions(options: SqlOptions): void {
  checkOptions('toSql', options, OPTIONS, ['dialect', 'columns']);
  const { dialect, placeholders, offset, acl } = options;
  checkChoice('toSql', 'dialect', dialect, ['postgres', 'sqlite', 'mysql']);
  checkChoice('toSql', `${dialect} placeholder`, placeholders, dialect === 'postgres' ? ['$n', '?'] : ['?']);
  if (offset !== undefined && !(Number.isSafeInteger(offset) && offset >= 0)) {
    throw new ConfigurationError('toSql: `offset` must be a whole number, 0 or more');
  }
  if (offset !== undefined && !isNumbered(options)) {
    throw new ConfigurationError('toSql: `offset` is for `$n` placeholders. With `?`, put the parameters in order.');
  }
  checkAclRows('toSql', acl);
  for (const field of Object.keys(options.columns)) checkColumn(field, options.columns[field]!, dialect);
}

export function checkAclRows(caller: string, acl: AclRows | undefined): void {
  if (!acl) return;
  checkOptions(`${caller}'s \`acl\``, acl, { type: 'a string', id: 'a string', walk: 'a string' }, ['type']);
  checkChoice(caller, 'ACL walk', acl.walk, ['down', 'up']);
}

export function isNumbered({ dialect, placeholders }: SqlOptions): boolean {
  return dialect === 'postgres' && placeholders !== '?';
}

/** A relation is checked when a rule reaches it, since it may contain itself, as a folder's parent does. */
export function checkRelation(field: string, relation: SqlRelation, dialect: DialectName): void {
  const owner = `toSql's relation \`${field}\``;
  checkOptions(owner, relation, RELATION, ['table', 'from', 'to', 'columns']);
  const { table, from, to, through, deletedAt, columns } = relation;
  if (through) checkOptions(`${owner}: \`through\``, through, KEYS, ['table', 'from', 'to']);
  for (const name of [table, from, to, deletedAt, ...Object.values(through ?? {})]) checkName(owner, name);
  for (const name of Object.keys(columns)) checkColumn(`${field}.${name}`, columns[name]!, dialect);
}

function checkColumn(field: string, column: SqlColumn, dialect: DialectName): void {
  const owner = `toSql's column \`${field}\``;
  if (typeof column !== 'string') {
    if (!isRecord(column))
      throw new ConfigurationError(`${owner} must be a name or { name, type }, not ${kindOf(column)}`);
    checkOptions(owner, column, COLUMN, ['name']);
  }
  const stated = typeof column === 'string' ? { name: column } : column;
  checkName(owner, stated.name);
  checkStatedType(owner, stated, dialect);
}

export function checkStatedType(owner: string, { type, values, list }: StatedType, dialect: DialectName): void {
  checkChoice(owner, 'column type', type, TYPES);
  if (type === undefined && (list || dialect === 'mysql')) {
    throw new ConfigurationError(`${owner} needs a \`type\`, as ${list ? 'a list' : 'every column on MySQL'} does`);
  }
  if ((type === 'enum') !== (values !== undefined)) {
    throw new ConfigurationError(`${owner} must have both \`type: 'enum'\` and its labels in \`values\`, or neither`);
  }
  if (list && (dialect !== 'postgres' || type === 'json')) {
    throw new ConfigurationError(
      `${owner}: \`list\` is for PostgreSQL's arrays. For a list in JSON, give only \`type: 'json'\`.`,
    );
  }
}

export function toColumn(name: string, { type, values, list }: StatedType): Column & { readonly name: string } {
  if (type === 'integer') return { name, type: 'number', storedAs: 'integer', isList: list };
  return { name, type, values, isList: list };
}

function checkName(owner: string, name: string | undefined): void {
  if (name !== undefined && BAD_NAME.test(name)) {
    throw new ConfigurationError(`${owner} needs a name such as \`owner_id\` or \`accounts.owner_id\`, without \`?\``);
  }
}

function checkChoice(owner: string, what: string, given: string | undefined, choices: readonly string[]): void {
  if (given !== undefined && !choices.includes(given)) {
    throw new ConfigurationError(`${owner} has no ${what} \`${given}\`. ${suggest(given, choices)}`);
  }
}
