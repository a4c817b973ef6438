const REASONS = {
  unlisted: 'it is not listed',
  name: "its name is like that of a field with a rule of its own, and '*' doesn't stand for those. List it to allow it",
  key: 'its key is a symbol, is empty or leads to a prototype',
  operator: "it is an operator whose effect can't be told, or stands in a list or inside a value",
  relation: "it may write to another row. List the parts of it that may be written, as in 'team.connect.id'",
  replaced: "only parts of it are listed, and this would replace all of it. List its other parts, as in 'address.*'",
  opaque:
    "it is no plain data, so its fields can't be told. Turn a model instance, a Map, FormData or URLSearchParams into a plain object first",
  deep: 'it is nested too deeply, or holds itself',
};

export const MAX_DEPTH = 100;

/** Ends the walk through an argument that no rule could let in. `path` is empty for the argument itself. */
export class FieldRefusal extends Error {
  constructor(
    readonly kind: keyof typeof REASONS,
    readonly path: string,
  ) {
    super(REASONS[kind]);
  }
}

/** The client chose the key, and it goes into logs and answers. */
export function safePath(path: string): string {
  return `${path.slice(0, 100).replace(/[^\p{L}\p{N}_$.*[\]-]/gu, '?')}${path.length > 100 ? '…' : ''}`;
}
