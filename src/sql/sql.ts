export type SqlValue = string | number | boolean | Date | string[];

/** A piece of SQL. Text gets in only as a template's own words or through `raw`; values only through `param`. */
export type Sql = { readonly text: string } | { readonly value: SqlValue } | { readonly pieces: readonly Sql[] };

export const TRUE = raw('1 = 1');
export const FALSE = raw('1 = 0');
export const NULL = raw('null');

const OPERATORS = { '==': raw('='), '<': raw('<'), '<=': raw('<='), '>': raw('>'), '>=': raw('>='), '!=': raw('<>') };
export type Operator = keyof typeof OPERATORS;
export type Ordering = Exclude<Operator, '==' | '!='>;

/** The operator that says the same with its sides swapped. */
export const MIRRORED = { '==': '==', '!=': '!=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

const templates = new WeakMap<TemplateStringsArray, Sql[]>();

export function sql(strings: TemplateStringsArray, ...inserts: Sql[]): Sql {
  let words = templates.get(strings);
  if (!words) templates.set(strings, (words = strings.map((text) => raw(text.replace(/\s*\n\s*/g, ' ')))));
  const pieces = [words[0]!];
  inserts.forEach((insert, index) => pieces.push(insert, words[index + 1]!));
  return { pieces };
}

export function raw(text: string): Sql {
  return { text };
}

export function param(value: SqlValue): Sql {
  return { value };
}

export function join(items: readonly Sql[], separator: string): Sql {
  const between = raw(separator);
  const pieces: Sql[] = [];
  for (const item of items) pieces.push(between, item);
  return { pieces: pieces.slice(1) };
}

export function comparison(left: Sql, operator: Operator, right: Sql): Sql {
  return sql`${left} ${OPERATORS[operator]} ${right}`;
}

export function and(...tests: Sql[]): Sql {
  return connect(tests, ' and ', TRUE, FALSE);
}

export function or(...tests: Sql[]): Sql {
  return connect(tests, ' or ', FALSE, TRUE);
}

export function not(test: Sql): Sql {
  return test === TRUE ? FALSE : test === FALSE ? TRUE : sql`not (${test})`;
}

/** `and` for a second test that is costly to build, or can't be built, when the first is plainly false. */
export function provided(first: Sql, second: () => Sql): Sql {
  return first === FALSE ? FALSE : and(first, second());
}

function connect(tests: Sql[], word: string, neutral: Sql, decisive: Sql): Sql {
  if (tests.includes(decisive)) return decisive;
  const open = tests.filter((test) => test !== neutral);
  return open.length > 1 ? sql`(${join(open, word)})` : (open[0] ?? neutral);
}

/** With `offset`, placeholders are numbered after it. Without, each is a `?`. */
export function print(whole: Sql, offset?: number): { sql: string; params: SqlValue[] } {
  const params: SqlValue[] = [];
  const numbers = new Map<Sql, number>();
  let text = '';
  function visit(piece: Sql): void {
    if ('text' in piece) text += piece.text;
    else if ('pieces' in piece) piece.pieces.forEach(visit);
    else if (offset === undefined) {
      params.push(piece.value);
      text += '?';
    } else {
      if (!numbers.has(piece)) numbers.set(piece, offset + params.push(piece.value));
      text += `$${numbers.get(piece)}`;
    }
  }
  visit(whole);
  return { sql: text, params };
}
