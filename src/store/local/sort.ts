import type { RowAddress } from '../store.js';
import { compareKeys } from './bytes.js';

const SMALL_GROUP = 24;
/** Deeper than this, a run of keys with one long prefix goes to the built-in sort. */
const MAX_DEPTH = 96;
const WORD_BYTES = 4;

/**
 * A stable sort by key. Keys lie all over the heap, so it visits each once for every four bytes
 * that it needs, and does the rest as a radix sort in flat arrays.
 */
export function sortByKey<T extends RowAddress>(rows: T[]): T[] {
  if (rows.length <= SMALL_GROUP) return rows.sort((a, b) => compareKeys(a.key, b.key));
  const sorter = new KeySorter(rows.map((row) => row.key));
  sorter.sort(0, rows.length, 0);
  const { order } = sorter;
  return rows.map((_, i) => rows[order[i] as number] as T);
}

class KeySorter {
  readonly order: Uint32Array;
  private readonly words: Uint32Array;
  private readonly spareOrder: Uint32Array;
  private readonly spareWords: Uint32Array;
  private readonly counts = new Uint32Array(257);

  constructor(private readonly keys: readonly Buffer[]) {
    this.order = new Uint32Array(keys.length).map((_, i) => i);
    this.words = new Uint32Array(keys.length);
    this.spareOrder = new Uint32Array(keys.length);
    this.spareWords = new Uint32Array(keys.length);
  }

  /** Sorts `order[from..to)`, whose keys agree on their first `depth` bytes when padded with zeros. */
  sort(from: number, to: number, depth: number): void {
    const { keys, order, words } = this;
    if (depth > MAX_DEPTH) {
      order.subarray(from, to).sort((a, b) => compareKeys(keys[a] as Buffer, keys[b] as Buffer) || a - b);
      return;
    }
    let differing = 0;
    for (let i = from; i < to; i++) {
      words[i] = wordAt(keys[order[i] as number] as Buffer, depth);
      differing |= (words[i] as number) ^ (words[from] as number);
    }
    if (to - from <= SMALL_GROUP) this.insertionSort(from, to);
    else for (let shift = 0; shift < 32; shift += 8) if ((differing >>> shift) & 0xff) this.sortByByte(from, to, shift);
    for (let start = from, end = from; start < to; start = end) {
      while (end < to && words[end] === words[start]) end++;
      if (end - start > 1) this.sort(start, end, depth + WORD_BYTES);
    }
  }

  private insertionSort(from: number, to: number): void {
    const { order, words } = this;
    for (let i = from + 1; i < to; i++) {
      const word = words[i] as number;
      const index = order[i] as number;
      let at = i;
      for (; at > from && (words[at - 1] as number) > word; at--) {
        words[at] = words[at - 1] as number;
        order[at] = order[at - 1] as number;
      }
      words[at] = word;
      order[at] = index;
    }
  }

  private sortByByte(from: number, to: number, shift: number): void {
    const { order, words, spareOrder, spareWords, counts } = this;
    counts.fill(0);
    counts[0] = from;
    for (let i = from; i < to; i++) (counts[(((words[i] as number) >>> shift) & 0xff) + 1] as number)++;
    for (let byte = 1; byte < 256; byte++) (counts[byte] as number) += counts[byte - 1] as number;
    for (let i = from; i < to; i++) {
      const at = (counts[((words[i] as number) >>> shift) & 0xff] as number)++;
      spareWords[at] = words[i] as number;
      spareOrder[at] = order[i] as number;
    }
    words.set(spareWords.subarray(from, to), from);
    order.set(spareOrder.subarray(from, to), from);
  }
}

function wordAt(key: Buffer, depth: number): number {
  let word = 0;
  for (let at = depth; at < depth + WORD_BYTES; at++) word = (word << 8) | (at < key.length ? (key[at] as number) : 0);
  return word;
}
