import { hashBytes, type Keys } from '../layout/keys.js';
import { clipRanges, NO_BYTES, WHOLE_TABLE } from '../layout/ranges.js';
import { InvalidArgumentError } from '../model/errors.js';
import type { KeyRange } from '../store/store.js';

const FEWEST_PARTS = 16;
const MAX_SHARDS = 10_000;
const SLICE_SEED = 0x5bd1e995;

/** One of `count` processes that share some work, counted from 0. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

export const ONLY_SHARD: Shard = { index: 0, count: 1 };

/** A part of a table, or, where there are more shards than parts, the rows of it that hash to one slice. */
export interface WorkUnit {
  readonly name: string;
  readonly ranges: readonly KeyRange[];
  readonly slice: number;
  readonly slices: number;
  /** How many units all shards have together. */
  readonly total: number;
}

/** Cuts the ranges by salt, and gives one shard's share. */
export function unitsOf(
  { salts }: Keys,
  { index, count }: Shard,
  ranges: readonly KeyRange[] = [WHOLE_TABLE],
): WorkUnit[] {
  if (!(Number.isInteger(index) && Number.isInteger(count) && index >= 0 && index < count && count <= MAX_SHARDS)) {
    throw new InvalidArgumentError(
      `A shard is an index from 0 to count - 1, of at most ${MAX_SHARDS}. ${index}/${count} is not.`,
    );
  }
  const cuts = Math.min(salts.length, Math.max(FEWEST_PARTS, 2 ** Math.ceil(Math.log2(count))));
  const cut = (i: number): Buffer => (i % cuts === 0 ? NO_BYTES : Buffer.of((i * 256) / cuts));
  const parts = Array.from({ length: cuts }, (_, i) => clipRanges(ranges, { start: cut(i), end: cut(i + 1) })).filter(
    (part) => part.length > 0,
  );
  const slices = Math.ceil(count / parts.length);
  const total = parts.length * slices;
  return Array.from({ length: total }, (_, i) => i)
    .filter((i) => i % count === index)
    .map((i) => ({
      name: `${i}/${total}`,
      ranges: parts[Math.floor(i / slices)] as KeyRange[],
      slice: i % slices,
      slices,
      total,
    }));
}

export function inUnit({ slice, slices }: WorkUnit, key: Buffer): boolean {
  return slices === 1 || hashBytes(key, 0, key.length, SLICE_SEED) % slices === slice;
}
