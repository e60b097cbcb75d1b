import { compareNumbers, isNumeric, TypedNumber } from '../../model/numbers.js';
import { compareValues } from '../../model/order.js';
import type { Value } from '../../model/values.js';
import { type Item, isElement, MapEntry, PropertyRef, VertexRef } from '../items.js';
import { asMap, entriesOf, isSet, kindOf, membersOf } from './collections.js';
import { sameItem } from './equality.js';

// Gremlin's order of types. Among stored values it agrees with `compareValues`, and so with indexes.
// biome-ignore format: a table
const RANKS = new Map([
  'null', 'boolean', 'number', 'datetime', 'string', 'uuid', 'vertex', 'edge', 'vertex property', 'property', 'path',
  'set', 'list', 'map', 'entry', 'bytes', 'date', 'time', 'duration', 'token', 'tree', 'graph', 'object',
].map((kind, rank) => [kind, rank]));
const FIRST_UNORDERED = RANKS.get('token') as number;

function rankOf(item: Item): number {
  return RANKS.get(isNumeric(item) ? 'number' : kindOf(item)) as number;
}

/** What an item is compared by, part after part; `undefined` for a scalar. */
function sequenceOf(item: Item): readonly Item[] | undefined {
  if (typeof item !== 'object' || item === null) return undefined;
  if (isElement(item)) return [item.id];
  if (item instanceof PropertyRef) {
    return item.element instanceof VertexRef ? [item.element.id, item.key] : [item.key, item.value];
  }
  if (item instanceof MapEntry) return [item.key, item.value];
  if (isSet(item)) return [...item].sort(compareItems);
  const map = asMap(item);
  return map ? entriesOf(map).sort(compareItems) : membersOf(item);
}

/** The total order of `order()`. */
export function compareItems(a: Item, b: Item): number {
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : Number(a > b);
  if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b);
  const rank = rankOf(a);
  const byType = rank - rankOf(b);
  if (byType !== 0) return byType;
  const left = sequenceOf(a);
  if (!left)
    return rank >= FIRST_UNORDERED ? compareItems(String(a), String(b)) : compareValues(a as Value, b as Value);
  const right = sequenceOf(b) as readonly Item[];
  for (let i = 0; i < left.length && i < right.length; i++) {
    const order = compareItems(left[i] as Item, right[i] as Item);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

export function isNotANumber(item: unknown): boolean {
  return Number.isNaN(item instanceof TypedNumber ? item.value : item);
}

/** The order of `eq`, `lt` and their kin. NaN, which fails every comparison, when the two cannot be compared. */
export function compareAlike(a: Item, b: Item): number {
  if (typeof a === 'number' && typeof b === 'number') return a === b ? 0 : a - b;
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : Number(a > b);
  return comparable(a, b) ? compareItems(a, b) : Number.NaN;
}

function comparable(a: Item, b: Item): boolean {
  const rank = rankOf(a);
  if (rank !== rankOf(b) || isNotANumber(a) || isNotANumber(b)) return false;
  if (rank >= FIRST_UNORDERED) return sameItem(a, b);
  const left = sequenceOf(a);
  const right = sequenceOf(b);
  return !left || !right || left.every((part, i) => i >= right.length || comparable(part, right[i] as Item));
}
