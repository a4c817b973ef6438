import type { Condition } from '../access/condition/tree';
import { ConfigurationError } from '../errors';
import { buildQuery } from '../query/build';
import { checkOptions, kindOf } from '../support/options';
import type { Mongoose, Schema } from './schema';
import { LOGIC, sourceOf, where } from './source';

/** What a schema doesn't show. */
export interface MongooseOptions {
  /** Rules see the documents as they are stored, as after `lean()`: a field that is absent has no default. */
  readonly lean?: boolean;
}

interface Model {
  readonly modelName: string;
  readonly schema?: Schema;
  readonly base?: Mongoose;
}

const LANGUAGE = { ...LOGIC, caller: 'toMongoose', product: 'a MongoDB filter' };

/**
 * A filter for Mongoose, for the documents that a filter with the same rule would keep.
 *
 * @example
 * const visible = toMongoose(await security.condition('filterObject.ownerId == principal._id'), Post);
 * await Post.find({ $and: [visible, search] }).limit(20);
 */
export function toMongoose(
  condition: Condition,
  model: {
    /** Marks a model of Mongoose's, as `model()` gives it. */
    readonly modelName: string;
  },
  options: MongooseOptions = {},
): {
  /** The condition. It is under `$and` so that Mongoose merges it with the query's other conditions. */
  $and: object[];
} {
  checkOptions('toMongoose', options, { lean: 'a boolean' });
  const { modelName, schema, base: mongoose } = (model ?? {}) as Model;
  if (!schema || !mongoose) throw new ConfigurationError(`toMongoose takes a model of Mongoose, not ${kindOf(model)}`);
  const hasCollation = Boolean(schema.options.collation);
  const context = { mongoose, hasCollation, model: modelName, isLean: options.lean === true };
  const filter = buildQuery(condition, sourceOf(schema, '', context), LANGUAGE);
  const isConstant = filter === LOGIC.everything || filter === LOGIC.nothing;
  // Under `$and`, which Mongoose merges with the query's other conditions. It would replace a field's test.
  return { $and: [isConstant ? where('_id', { [filter === LOGIC.nothing ? '$in' : '$nin']: [] }, context) : filter] };
}
