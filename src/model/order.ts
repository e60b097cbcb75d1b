import { compareNumbers, type Numeric } from './numbers.js';
import type { Duration, LocalDate, LocalTime, Uuid } from './scalars.js';
import { typeOf, type Value, type ValueType } from './values.js';

/** The order of types, as in Gremlin. Index keys start with this number, so it never changes. */
export const TYPE_RANK: Readonly<Record<ValueType, number>> = {
  null: 1,
  boolean: 2,
  byte: 3,
  short: 3,
  int: 3,
  long: 3,
  bigint: 3,
  float: 3,
  double: 3,
  decimal: 3,
  datetime: 4,
  string: 5,
  uuid: 6,
  set: 7,
  list: 8,
  map: 9,
  bytes: 10,
  date: 11,
  time: 12,
  duration: 13,
};

function natural<T>(a: T, b: T): number {
  return a < b ? -1 : Number(a > b);
}

/** One total order over all values. Index keys sort the same way. */
export function compareValues(a: Value, b: Value): number {
  if (typeof a === 'string' && typeof b === 'string') return natural(a, b);
  const type = typeOf(a) as ValueType;
  const byType = TYPE_RANK[type] - TYPE_RANK[typeOf(b) as ValueType];
  if (byType !== 0) return Math.sign(byType);
  switch (type) {
    case 'null':
    case 'boolean':
    case 'datetime':
      return natural(Number(a), Number(b));
    case 'uuid':
      return natural((a as Uuid).text, (b as Uuid).text);
    case 'bytes':
      return Buffer.compare(a as Uint8Array, b as Uint8Array);
    case 'date':
      return natural((a as LocalDate).epochDay, (b as LocalDate).epochDay);
    case 'time':
    case 'duration':
      return natural((a as LocalTime | Duration).nanos, (b as LocalTime | Duration).nanos);
    case 'list':
    case 'set':
    case 'map':
      return compareSequences(orderedMembers(a as Iterable<Value>), orderedMembers(b as Iterable<Value>));
    default:
      return compareNumbers(a as Numeric, b as Numeric);
  }
}

/** A list's members as they stand; a set's members, or a map's `[key, value]` pairs, sorted. */
export function orderedMembers(collection: Iterable<Value>): readonly Value[] {
  return Array.isArray(collection) ? collection : [...collection].sort(compareValues);
}

function compareSequences(a: readonly Value[], b: readonly Value[]): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareValues(a[i] as Value, b[i] as Value);
    if (order !== 0) return order;
  }
  return Math.sign(a.length - b.length);
}
