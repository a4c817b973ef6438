/** MongoDB's id. It equals its 24 hex digits in either letter case, and differs from every other value. */
export interface ObjectId {
  /** The id as 24 hex digits. */
  toHexString(): string;
}

/** A constant in a condition: a literal of the rule, or what a part without `filterObject` came to. */
export type ConditionValue = string | number | bigint | boolean | Date | ObjectId;

/** One side of a test: a field of the object, a constant, or arithmetic on two operands. */
export type ConditionOperand =
  /** `filterObject.owner.id` is the field `owner.id`. */
  | {
      /** A value that is read from each object. */
      readonly kind: 'field';
      /** The path below `filterObject`, with dots: `owner.id`. */
      readonly name: string;
    }
  | {
      /** A value that is the same for all objects. */
      readonly kind: 'value';
      /** The constant. It may come from the caller, so bind it as a parameter. */
      readonly value: ConditionValue;
    }
  | {
      /** The result of `left operator right`. */
      readonly kind: 'arithmetic';
      /** As in a rule: `/` never truncates, and division by zero is unknown. */
      readonly operator: '+' | '-' | '*' | '/' | '%';
      /** The operand before the operator. */
      readonly left: ConditionOperand;
      /** The operand after the operator. */
      readonly right: ConditionOperand;
    };

/**
 * What a rule asks of `filterObject`, once the caller is known. There is no `not`: a test holds when it is true or,
 * if `negated`, when it is false. So a test that is unknown for an object holds neither way.
 */
export type Condition =
  | {
      /** Holds for all objects, or for none. For `nothing` you can skip the query. */
      readonly kind: 'everything' | 'nothing';
    }
  | {
      /** Holds if all of `conditions` do, or if any does. */
      readonly kind: 'and' | 'or';
      /** The parts that are joined. */
      readonly conditions: readonly Condition[];
    }
  | {
      /** Holds if `count` or more of `conditions` do. */
      readonly kind: 'atLeast';
      /** How many of `conditions` must hold. */
      readonly count: number;
      /** The parts that are counted. */
      readonly conditions: readonly Condition[];
    }
  | Test;

/** `source` is the part of the rule that the test comes from. */
export type Test = {
  /** The part of the rule that the test comes from, as text. */
  readonly source: string;
  /** If set, the test holds when it is false. An unknown test holds neither way. */
  readonly negated: boolean;
} & TestBody;

export type TestBody =
  | {
      /** Tests `left operator right`. A bare field is `== true`. */
      readonly kind: 'compare';
      /** The other comparisons are negations of these: `a >= b` is a negated `<`. */
      readonly operator: '==' | '<' | '>';
      /** The operand before the operator. */
      readonly left: ConditionOperand;
      /** The operand after the operator. */
      readonly right: ConditionOperand;
      /** The rule says `left.isEmpty()`. That is `== ''` for text, and holds for an empty list too. */
      readonly isEmpty?: true;
    }
  | {
      /** Tests whether `field` is `null` or `undefined`. */
      readonly kind: 'isNull';
      /** The path below `filterObject`, with dots: `owner.id`. */
      readonly field: string;
      /** Under `strictFields`: unknown if the object doesn't have the first name of `field` at all. */
      readonly strict?: true;
    }
  /** `field.contains(value)` for a value that is no string, so that only a list can have it. */
  | {
      /** Tests whether a list has an item that is `==` to `value`. */
      readonly kind: 'hasItem';
      /** The list's path below `filterObject`. */
      readonly field: string;
      /** The item to look for. It is never a string: for those, `contains` stands for this test too. */
      readonly value: ConditionValue;
    }
  /**
   * `!field.?[…].isEmpty()`. The two conditions name the fields of an item. The test is true if an item meets `whenTrue`
   * and every item meets one of the two. It is false if every item meets `whenFalse`.
   */
  | {
      /** Tests whether a list has an item that meets `whenTrue`, and none that meets neither condition. */
      readonly kind: 'some';
      /** The list's path below `filterObject`. */
      readonly field: string;
      /** Holds for an item that the selection keeps. Its fields are the item's. */
      readonly whenTrue: Condition;
      /** Holds for an item that the selection drops. The test is false if all items meet it. */
      readonly whenFalse: Condition;
    }
  | {
      /** Tests whether `operand` is `==` to any of `values`. */
      readonly kind: 'in';
      /** What is looked for. If it is missing, the test is unknown. */
      readonly operand: ConditionOperand;
      /** The constants that it may equal. */
      readonly values: readonly ConditionValue[];
    }
  | {
      /** Looks for `part` in `text`. With a list as `text`, `contains` looks for a whole item. */
      readonly kind: 'startsWith' | 'endsWith' | 'contains';
      /** What is searched. */
      readonly text: ConditionOperand;
      /** What is looked for. Unless it is a string, the test is unknown. */
      readonly part: ConditionOperand;
    }
  | {
      /** Tests whether the ACL grants `permission` to `user` or `roles`. */
      readonly kind: 'permission';
      /** The last argument of `hasPermission`, such as `read`. */
      readonly permission: string;
      /** The name that the caller's own entries are stored under, or `null` if there is none. */
      readonly user: string | null;
      /** The role names whose entries count for the caller. */
      readonly roles: readonly string[];
      /** An estimate that the caller has the permission on much of a large ACL. It changes no result. */
      readonly broad?: true;
      /** The object of `hasPermission(id, type, permission)`. Left out when the object is `filterObject` itself. */
      readonly object?: {
        /** The object's type in the ACL, such as `folder`. */
        readonly type: string;
        /** Where its id comes from, such as the field `folderId`. */
        readonly id: ConditionOperand;
      };
    };
