import type { Condition } from '../access/condition/tree';
import { ConfigurationError } from '../errors';
import { buildQuery } from '../query/build';
import { BoundedCache } from '../support/bounded-cache';
import { checkOptions, kindOf } from '../support/options';
import { LOGIC } from './filters';
import { parseSchema, type PrismaSchema } from './schema';
import { explicit, sourceOf } from './source';

/** What a Prisma client doesn't show. */
export interface PrismaOptions {
  /** On MySQL: the fields, such as `Post.owner`, whose collation heeds letter case, accents and trailing spaces. */
  readonly exactText?: readonly string[];
  /** The text of `schema.prisma`, for a client that doesn't carry it. */
  readonly schema?: string;
}

/** The type of a model's `where`, such as `Prisma.PostWhereInput`. */
export type PrismaWhere<Model> = Model extends {
  [key: symbol]: { types: { operations: { findMany: { args: { where?: infer Where } } } } };
}
  ? NonNullable<Where>
  : Record<string, unknown>;

interface Delegate {
  readonly $name?: string;
  readonly $parent?: { readonly _engineConfig?: { readonly inlineSchema?: string } };
}

const PROVIDERS = ['postgresql', 'mysql', 'sqlite'];
const LANGUAGE = { ...LOGIC, caller: 'toPrisma', product: 'a Prisma filter' };
const schemas = new BoundedCache<string, PrismaSchema>(20);

/**
 * A `where` for Prisma, for the rows that a filter with the same rule would keep.
 *
 * @example
 * const visible = toPrisma(await security.condition('filterObject.ownerId == principal.id'), prisma.post);
 * await prisma.post.findMany({ where: { AND: [visible, search] }, take: 20 });
 */
export function toPrisma<
  Model extends {
    /** Marks a model of a Prisma client, such as `prisma.post`. */
    readonly fields: object;
  },
>(condition: Condition, model: Model, options: PrismaOptions = {}): PrismaWhere<Model> {
  checkOptions('toPrisma', options, { exactText: 'a list of strings', schema: 'a string' });
  const { $name: name, $parent: client } = (model ?? {}) as Delegate;
  if (typeof name !== 'string')
    throw new ConfigurationError(`toPrisma takes a model of the client, such as \`prisma.post\`, not ${kindOf(model)}`);
  const schema = schemas.get(options.schema ?? client?._engineConfig?.inlineSchema ?? '', parseSchema);
  if (!schema.models.has(name)) {
    throw new ConfigurationError(`toPrisma finds no model \`${name}\` in the schema. Pass its text: \`{ schema }\`.`);
  }
  if (!PROVIDERS.includes(schema.provider)) {
    throw new ConfigurationError(`toPrisma works on PostgreSQL, MySQL, MariaDB and SQLite, not on ${schema.provider}`);
  }
  const source = sourceOf(name, { schema, exactText: options.exactText ?? [], needsTwoValues: false });
  // Under a key of its own, so that `{ ...where, ownerId }` can't replace a test.
  const where: unknown = { AND: [explicit(buildQuery(condition, source, LANGUAGE), name, schema)] };
  return where as PrismaWhere<Model>;
}
