import { TYPE_RANK } from '../../model/order.js';
import type { Condition } from '../../model/reader.js';
import { typeOf, type Value } from '../../model/values.js';
import type { Item } from '../items.js';
import { toItem } from '../plain.js';
import type { Predicate } from '../predicates.js';
import { partsOf } from '../values/collections.js';
import { isNotANumber } from '../values/ordering.js';
import { asPredicate, listedIn, withoutInterval } from '../values/tests.js';

type Range = Extract<Condition, { test: 'range' }>;

function isStorable(item: Item): item is Value {
  return typeOf(item) !== undefined && !isNotANumber(item) && [...(partsOf(item) ?? [])].every(isStorable);
}

/** The only items that pass, if the predicate names them all. */
export function acceptedBy(predicate: Predicate): readonly Item[] | undefined {
  const { operator, operands } = predicate;
  if (operator === 'eq') return [toItem(operands[0])];
  if (operator === 'within') return listedIn(predicate);
  if (operator !== 'or') return undefined;
  const lists = operands.map((operand) => acceptedBy(asPredicate(operand)));
  return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}

/** Conditions that every element passing `has(key, predicate)` meets. */
export function conditionsOf(key: string, given: Predicate): Condition[] {
  const predicate = withoutInterval(given);
  const { operator, operands } = predicate;
  if (operator === 'and') return operands.flatMap((operand) => conditionsOf(key, asPredicate(operand)));
  const accepted = acceptedBy(predicate)?.filter((item) => item !== null);
  if (accepted) return accepted.every(isStorable) ? [{ key, test: 'oneOf', values: accepted as Value[] }] : [];
  const value = toItem(operands[0]);
  if (typeof value === 'string') {
    if (operator === 'startingWith') return [{ key, test: 'prefix', text: value }];
    if (operator === 'words' || operator === 'wordPrefix' || operator === 'phrase') {
      return [{ key, test: operator, text: value }];
    }
  }
  if (value === null || partsOf(value) || !isStorable(value)) return [];
  const bound = { value, inclusive: operator.endsWith('e') };
  if (operator === 'gt' || operator === 'gte') return [{ key, test: 'range', lower: bound }];
  return operator === 'lt' || operator === 'lte' ? [{ key, test: 'range', upper: bound }] : [];
}

function rankOf({ lower, upper }: Range): number {
  return TYPE_RANK[typeOf((lower ?? upper)?.value) ?? 'null'];
}

/** Joins a lower and an upper bound on one key into one range. */
export function withJoinedRanges(conditions: readonly Condition[]): Condition[] {
  const joined: Condition[] = [];
  for (const next of conditions) {
    const place = joined.findIndex(
      (earlier) =>
        earlier.test === 'range' &&
        next.test === 'range' &&
        earlier.key === next.key &&
        rankOf(earlier) === rankOf(next) &&
        !(earlier.lower && next.lower) &&
        !(earlier.upper && next.upper),
    );
    if (place < 0) joined.push(next);
    else joined[place] = { ...(joined[place] as Range), ...(next as Range) };
  }
  return joined;
}
