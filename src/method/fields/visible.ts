import type { Readable } from 'node:stream';

type Head<Key extends string> = Key extends `${infer Name}.${string}` ? Name : Key;
type PartsOf<Key extends string, Name> = Key extends `${Name & string}.${infer Part}` ? Part : never;
type Method = (...args: never[]) => unknown;

type IsShown<Name, Key extends string> = Name extends Head<Key> ? true : '*' extends Key ? true : false;

type VisibleItem<Item, Key extends string> = unknown extends Item
  ? Item
  : Item extends null | undefined | void
    ? Item
    : {
        -readonly [
          Name in keyof Item as Name extends string
            ? IsShown<Name, Key> extends true
              ? 0 extends 1 & Item[Name]
                ? Name
                : Item[Name] extends Method
                  ? never
                  : Name
              : never
            : never
        ]?: [PartsOf<Key, Name>] extends [never] ? Item[Name] : VisiblePart<Item[Name], PartsOf<Key, Name>>;
      };

type VisiblePart<Value, Key extends string> = Value extends readonly (infer Item)[]
  ? VisiblePart<Item, Key>[]
  : Value extends ReadonlySet<infer Item>
    ? Set<VisiblePart<Item, Key>>
    : Value extends object | null | undefined
      ? VisibleItem<Value, Key>
      : unknown extends Value
        ? Value
        : never;

/**
 * What is left of a result under `readFields` with these keys: only the listed fields, each of which may be missing.
 *
 * @example
 * type Card = Visible<Employee, 'name' | 'address.city'>; // { name?: string; address?: { city?: string } }
 */
export type Visible<Result, Key extends string = '*'> = unknown extends Result
  ? Result
  : Result extends PromiseLike<infer Value>
    ? Promise<Visible<Value, Key>>
    : Result extends readonly (infer Item)[]
      ? VisibleItem<Item, Key>[]
      : Result extends ReadonlyMap<infer Id, infer Item>
        ? Map<Id, VisibleItem<Item, Key>>
        : Result extends ReadonlySet<infer Item>
          ? Set<VisibleItem<Item, Key>>
          : Result extends Readable
            ? Readable
            : Result extends AsyncIterable<infer Item>
              ? AsyncIterable<VisibleItem<Item, Key>>
              : Result extends Iterable<infer Item>
                ? Iterable<VisibleItem<Item, Key>>
                : VisibleItem<Result, Key>;
