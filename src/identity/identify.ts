import { ConfigurationError } from '../errors';
import { ignoreRejection, isThenable } from '../support/maybe-promise';
import { comesFromBuiltIn, fieldOf } from '../support/inheritance';
import { quote } from '../support/log';
import { isRecord, kindOf } from '../support/options';
import { offFieldOf } from './row-marks';

/** What Trigate needs to know about a user. */
export interface Identity {
  /** Becomes `authentication.name`. Rules and the ACL compare it, so no two users may share one. */
  readonly name: string;
  /** The user's global roles. Those that they include are added from the hierarchy. */
  readonly roles?: readonly string[] | undefined;
  /** What the user may do apart from roles, for `hasAuthority`: `['post:write']`. */
  readonly authorities?: readonly string[] | undefined;
  /**
   * The user's roles in each tenant, for `hasRoleIn`: `{ acme: ['owner'] }`, or a Map. They are never global roles. Rows
   * that came along with a spread user do no harm until a rule asks, and then they are an error.
   */
  readonly memberships?:
    | Readonly<Record<string, readonly string[] | undefined>>
    | ReadonlyMap<string | number | bigint, readonly string[]>
    | readonly object[]
    | null
    | undefined;
}

export interface CompleteIdentity extends Identity {
  /** The user's global roles, as a list that may be empty. */
  readonly roles: readonly string[];
  /** The user's other authorities, as a list that may be empty. */
  readonly authorities: readonly string[];
}

/** Somebody is signed in, but their name or roles cannot be read. To the app it is a `ConfigurationError`. */
export class UnreadableUserError extends ConfigurationError {
  constructor(message: string) {
    super(message);
    this.name = 'ConfigurationError';
  }
}

const MISNAMED = Object.entries({ role: 'roles', permissions: 'authorities' });
const FIX = 'Say how to read your users: createSecurity({ identify: (user) => ({ name, roles, authorities }) }).';

/** Never reads `name`: a display name is the user's to choose, and need not be unique. */
export function identifyByDefault(user: unknown, name?: string): CompleteIdentity {
  if (!isRecord(user)) throw new UnreadableUserError(`A user must be an object, not ${kindOf(user)}\n  ${FIX}`);
  const roles = fieldOf(user, 'roles');
  return {
    name: readName(name ?? nameOf(user), '`username`, `sub`, `id` or `_id`'),
    roles: readNames(namesOfRows(roles ?? asOneRole(fieldOf(user, 'role')), 'roles'), 'roles'),
    authorities: readNames(
      namesOfRows(fieldOf(user, 'authorities') ?? fieldOf(user, 'permissions'), 'authorities'),
      'authorities',
    ),
  };
}

/** Stored sessions and ACL entries depend on this order. */
function nameOf(user: object): unknown {
  for (const field of ['username', 'sub', 'id']) {
    const value = fieldOf(user, field);
    if (value !== undefined && value !== null && value !== '') return value;
  }
  return fieldOf(user, '_id');
}

/** A singular `role` may be a row, or have spaces in it. With a separator, it is a list after all. */
function asOneRole(role: unknown): unknown {
  const isOne = typeof role === 'string' ? /^[^\s,;|]+(?: [^\s,;|]+)+$/.test(role) : nameOfRow(role) !== undefined;
  return isOne ? [role] : role;
}

function namesOfRows(value: unknown, field: 'roles' | 'authorities'): unknown {
  if (Array.isArray(value) ? value.every(isText) : !(value instanceof Set)) return value;
  // Not `map`: a Mongoose array would cast the names back to rows.
  return Array.from(value as Iterable<unknown>, (item) => {
    const name = nameOfRow(item);
    const off = name === undefined ? undefined : offFieldOf(item as object, field === 'authorities');
    // Only the app knows whether such a row counts.
    if (off === undefined) return name ?? item;
    throw new UnreadableUserError(`One of the user's ${field} may be switched off by its ${quote(off)}\n  ${FIX}`);
  });
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

function nameOfRow(row: unknown): string | undefined {
  const name = isRecord(row) ? fieldOf(row, 'name') : undefined;
  return typeof name === 'string' && name !== '' ? name : undefined;
}

/** Checks an identity that application code made. */
export function completeIdentity(identity: unknown, name?: string): CompleteIdentity {
  if (!isRecord(identity) || isThenable(identity)) {
    ignoreRejection(identity);
    // An async `identify` is wrong for every user, not for this one.
    const Fault = isThenable(identity) ? ConfigurationError : UnreadableUserError;
    throw new Fault(`\`identify\` must return { name, roles, authorities }, not ${kindOf(identity)}`);
  }
  // Ignoring a misnamed field would let a user pass `not hasRole('banned')`.
  for (const [given, meant] of MISNAMED) {
    if (Object.hasOwn(identity, given) && !Object.hasOwn(identity, meant)) {
      throw new UnreadableUserError(`\`identify\` returns \`${given}\`. Did you mean \`${meant}\`?`);
    }
  }
  const complete = {
    name: readName(name ?? fieldOf(identity, 'name'), '`name` from `identify`'),
    roles: readNames(fieldOf(identity, 'roles'), 'roles'),
    authorities: readNames(fieldOf(identity, 'authorities'), 'authorities'),
  };
  return withMembershipsOf(identity, complete);
}

/** `identity`, with the memberships of `source`. They may be a getter, which must not run until a rule asks. */
export function withMembershipsOf(source: object, identity: CompleteIdentity): CompleteIdentity {
  if (!hasMemberships(source)) return identity;
  const own = Object.getOwnPropertyDescriptor(source, 'memberships');
  if (!own || own.get) return withMemberships(identity, () => source.memberships);
  const { name, roles, authorities } = identity;
  return { name, roles, authorities, memberships: source.memberships };
}

export function withMemberships(identity: CompleteIdentity, get: () => Identity['memberships']): CompleteIdentity {
  return Object.defineProperty(identity, 'memberships', { get, enumerable: true, configurable: true });
}

export function hasMemberships(identity: object): identity is Pick<Identity, 'memberships'> {
  return 'memberships' in identity && !comesFromBuiltIn(identity, 'memberships');
}

function readName(name: unknown, source: string): string {
  if (typeof name === 'string' && name !== '') return name;
  if (typeof name === 'bigint' || Number.isSafeInteger(name)) return String(name);
  if (isObjectId(name)) return name.toHexString();
  throw new UnreadableUserError(`The user's ${source} must be a string or an integer, not ${kindOf(name)}\n  ${FIX}`);
}

/** The MongoDB driver's, whose older versions spell the type `ObjectID`. Parsed JSON can't have the method. */
export function isObjectId(value: unknown): value is { toHexString(): string } {
  if (!isRecord(value) || typeof fieldOf(value, 'toHexString') !== 'function') return false;
  return value._bsontype === 'ObjectId' || value._bsontype === 'ObjectID';
}

export function readNames(value: unknown, field: string, fix = FIX): readonly string[] {
  if (value === undefined || value === null || value === '') return [];
  // 'admin,user' is probably two names, but guessing could grant.
  const names: unknown =
    typeof value === 'string' && !/[\s,]/.test(value) ? [value] : value instanceof Set ? [...value] : value;
  if (Array.isArray(names) && names.every(isText)) return names;
  throw new UnreadableUserError(`The user's ${field} must be one name or a list of names\n  ${fix}`);
}
