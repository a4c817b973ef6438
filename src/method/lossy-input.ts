import { Readable } from 'node:stream';
import type * as WebStreams from 'node:stream/web';
import type { Rule } from '../access/rule';
import { canRead } from '../expression/kinds';
import { isCollection, sizeOf } from '../expression/members';
import { contains } from '../expression/tree';
import { prototypeChainOf } from '../support/inheritance';
import { lazy } from '../support/lazy';
import { warn } from '../support/log';
import { isRecord } from '../support/options';

// Express doesn't load it, and few apps filter a stream.
// eslint-disable-next-line @typescript-eslint/no-require-imports
const webStreams = lazy(() => require('node:stream/web') as typeof WebStreams);

/** Gives a function that warns, once, if a filter is given a page or a pair where its items were meant. */
export function warnOfLossyInput({ tree, owner }: Pick<Rule, 'tree' | 'owner'>): (input: object) => void {
  const readsFields = contains(tree, (node) => {
    if (canRead(node, 'context')) return true;
    const subject = node.kind === 'member' && !/^(?:length|size)$/.test(node.name) ? node.operands[0] : undefined;
    return subject?.kind === 'root' && subject.name === 'filterObject';
  });
  let [warned, hasSeenItems] = [false, false];

  return (input) => {
    if (warned) return;
    // Listing a long array's keys is too slow for every call.
    const problem = isTuple(input, readsFields)
      ? 'a list such as [rows, count], and takes `rows` for one item'
      : !(hasSeenItems && isCollection(input)) && hasMoreThanItems(input)
        ? 'an object that has more than its items, and keeps only the items'
        : undefined;
    hasSeenItems ||= Boolean(sizeOf(input));
    if (!problem) return;
    warned = true;
    warn(`${owner} filters ${problem}. Filter the list of items itself, or put the rule in the query.`);
  };
}

function isTuple(input: object, readsFields: boolean): boolean {
  if (!Array.isArray(input) || input.length > 3 || !input.some(Array.isArray)) return false;
  return !input.every(Array.isArray) || (readsFields && input.some((list: unknown[]) => isRecord(list[0])));
}

function hasMoreThanItems(input: object): boolean {
  if (isCollection(input)) return Object.keys(input).some((key) => !/^\d+$/.test(key));
  const isIterator = typeof (input as { next?: unknown }).next === 'function';
  if (isIterator || input instanceof Readable || input instanceof webStreams().ReadableStream) return false;
  const members = [...prototypeChainOf(input)].flatMap((owner) =>
    Object.values(Object.getOwnPropertyDescriptors(owner)),
  );
  return Object.keys(input).length > 0 || 'toJSON' in input || members.some((member) => 'get' in member);
}
