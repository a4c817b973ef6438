/** MongoDB's id. It equals its 24 hex digits in either letter case, and differs from every other value. */
export interface ObjectId {
  toHexString(): string;
}

export type ConditionValue = string | number | bigint | boolean | Date | ObjectId;

export type ConditionOperand =
  /** `filterObject.owner.id` is the field `owner.id`. */
  | { readonly kind: 'field'; readonly name: string }
  | { readonly kind: 'value'; readonly value: ConditionValue }
  | {
      readonly kind: 'arithmetic';
      readonly operator: '+' | '-' | '*' | '/' | '%';
      readonly left: ConditionOperand;
      readonly right: ConditionOperand;
    };

/**
 * What a rule asks of `filterObject`, once the caller is known. There is no `not`: a test holds when it is true or,
 * if `negated`, when it is false. So a test that is unknown for an object holds neither way.
 */
export type Condition =
  | { readonly kind: 'everything' | 'nothing' }
  | { readonly kind: 'and' | 'or'; readonly conditions: readonly Condition[] }
  | { readonly kind: 'atLeast'; readonly count: number; readonly conditions: readonly Condition[] }
  | Test;

/** `source` is the part of the rule that the test comes from. */
export type Test = { readonly source: string; readonly negated: boolean } & TestBody;

export type TestBody =
  | {
      readonly kind: 'compare';
      readonly operator: '==' | '<' | '>';
      readonly left: ConditionOperand;
      readonly right: ConditionOperand;
      /** The rule says `left.isEmpty()`. That is `== ''` for text, and holds for an empty list too. */
      readonly isEmpty?: true;
    }
  | {
      readonly kind: 'isNull';
      readonly field: string;
      /** Under `strictFields`: unknown if the object doesn't have the first name of `field` at all. */
      readonly strict?: true;
    }
  /** `field.contains(value)` for a value that is no string, so that only a list can have it. */
  | { readonly kind: 'hasItem'; readonly field: string; readonly value: ConditionValue }
  /**
   * `!field.?[…].isEmpty()`. The two conditions name the fields of an item. The test is true if an item meets `whenTrue`
   * and every item meets one of the two. It is false if every item meets `whenFalse`.
   */
  | { readonly kind: 'some'; readonly field: string; readonly whenTrue: Condition; readonly whenFalse: Condition }
  | { readonly kind: 'in'; readonly operand: ConditionOperand; readonly values: readonly ConditionValue[] }
  | {
      readonly kind: 'startsWith' | 'endsWith' | 'contains';
      readonly text: ConditionOperand;
      readonly part: ConditionOperand;
    }
  | {
      readonly kind: 'permission';
      readonly permission: string;
      readonly user: string | null;
      readonly roles: readonly string[];
      /** An estimate that the caller has the permission on much of a large ACL. It changes no result. */
      readonly broad?: true;
      /** Left out when the object is `filterObject` itself. */
      readonly object?: { readonly type: string; readonly id: ConditionOperand };
    };
