// Orders cells that lie in buffers in the form of rpc/cell-block.ts, without making an object of any.
import { getInt, ROW_OFFSET, rowLengthOf, TIMESTAMP_AND_TYPE } from '../rpc/cell-block.js';

const FEW_CELLS = 24;

export const cellSize = (bytes: Buffer, at: number): number => 4 + getInt(bytes, at);

function compareSpans(a: Buffer, aAt: number, aLength: number, b: Buffer, bAt: number, bLength: number): number {
  const shared = Math.min(aLength, bLength);
  for (let i = 0; i < shared; i++) {
    const difference = (a[aAt + i] as number) - (b[bAt + i] as number);
    if (difference !== 0) return difference;
  }
  return aLength - bLength;
}

/** `known` leading bytes are known to be equal. */
export function compareRows(a: Buffer, aAt: number, b: Buffer, bAt: number, known = 0): number {
  const from = ROW_OFFSET + known;
  return compareSpans(a, aAt + from, rowLengthOf(a, aAt) - known, b, bAt + from, rowLengthOf(b, bAt) - known);
}

/** By row, then by qualifier. The cells are of one family. */
export function compareCells(a: Buffer, aAt: number, b: Buffer, bAt: number, known = 0): number {
  const order = compareRows(a, aAt, b, bAt, known);
  if (order !== 0) return order;
  const from = ROW_OFFSET + rowLengthOf(a, aAt);
  const rest = 12 - from - TIMESTAMP_AND_TYPE;
  return compareSpans(a, aAt + from, getInt(a, aAt + 4) + rest, b, bAt + from, getInt(b, bAt + 4) + rest);
}

/** The offsets of the `count` cells in `bytes`, in order; equal cells stay as they came. A radix sort on the row. */
export function sortCells(bytes: Buffer, count: number): Uint32Array {
  const offsets = new Uint32Array(count);
  for (let i = 0, at = 0; i < count; i++, at += cellSize(bytes, at)) offsets[i] = at;
  const spare = new Uint32Array(count);
  const digits = new Uint16Array(count);
  const starts = new Uint32Array(258);
  const work = [0, count, 0];

  while (work.length > 0) {
    const [from, to, depth] = work.splice(-3) as [number, number, number];
    if (to - from <= FEW_CELLS) {
      insertionSort(bytes, offsets, from, to, depth);
      continue;
    }
    // Digit 0 is for rows that end before this depth.
    starts.fill(0);
    for (let i = from; i < to; i++) {
      const at = offsets[i] as number;
      const digit = depth < rowLengthOf(bytes, at) ? (bytes[at + ROW_OFFSET + depth] as number) + 1 : 0;
      digits[i] = digit;
      (starts[digit + 1] as number)++;
    }
    const ended = starts[1] as number;
    starts[0] = from;
    for (let digit = 0; digit < 257; digit++) {
      const start = starts[digit] as number;
      const size = starts[digit + 1] as number;
      starts[digit + 1] = start + size;
      if (digit > 0 && size > 1) work.push(start, start + size, depth + 1);
    }
    for (let i = from; i < to; i++) spare[(starts[digits[i] as number] as number)++] = offsets[i] as number;
    offsets.set(spare.subarray(from, to), from);
    if (ended > 1)
      offsets.subarray(from, from + ended).sort((a, b) => compareCells(bytes, a, bytes, b, depth) || a - b);
  }
  return offsets;
}

function insertionSort(bytes: Buffer, offsets: Uint32Array, from: number, to: number, known: number): void {
  for (let i = from + 1; i < to; i++) {
    const moving = offsets[i] as number;
    let hole = i;
    for (; hole > from && compareCells(bytes, offsets[hole - 1] as number, bytes, moving, known) > 0; hole--) {
      offsets[hole] = offsets[hole - 1] as number;
    }
    offsets[hole] = moving;
  }
}
