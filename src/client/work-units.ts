import { hashBytes, type Keys } from '../layout/keys.js';
import { NO_BYTES, WHOLE_TABLE } from '../layout/ranges.js';
import { InvalidArgumentError } from '../model/errors.js';
import type { KeyRange } from '../store/store.js';

const SALTED_RANGES = 64;
const SLICE_SEED = 0x5bd1e995;

/** One of `count` processes that share some work, counted from 0. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

export const ONLY_SHARD: Shard = { index: 0, count: 1 };

/** A key range, or, where there are more shards than ranges, the rows of it that hash to one slice. */
export interface WorkUnit {
  readonly range: KeyRange;
  readonly rangeNumber: number;
  readonly slice: number;
  readonly slices: number;
}

/** A whole table, cut by salt. */
export function tableRanges({ salts }: Keys): KeyRange[] {
  if (salts.length === 1) return [WHOLE_TABLE];
  const cut = (i: number): Buffer => (i % SALTED_RANGES === 0 ? NO_BYTES : Buffer.of((i * 256) / SALTED_RANGES));
  return Array.from({ length: SALTED_RANGES }, (_, i) => ({ start: cut(i), end: cut(i + 1) }));
}

export function unitsOf(ranges: readonly KeyRange[], { index, count }: Shard): WorkUnit[] {
  if (!(Number.isInteger(index) && Number.isInteger(count) && index >= 0 && index < count && count <= 10_000)) {
    throw new InvalidArgumentError(
      `A shard is an index from 0 to count - 1, of at most 10,000. ${index}/${count} is not.`,
    );
  }
  const slices = Math.ceil(count / ranges.length);
  return ranges
    .flatMap((range, rangeNumber) =>
      Array.from({ length: slices }, (_, slice) => ({ range, rangeNumber, slice, slices })),
    )
    .filter((_, i) => i % count === index);
}

export function inUnit({ slice, slices }: WorkUnit, key: Buffer): boolean {
  return slices === 1 || hashBytes(key, 0, key.length, SLICE_SEED) % slices === slice;
}
