import type { RowAddress } from '../../store.js';
import { murmur } from './bloom-filter.js';

/** Each row sets a few bits of one word, so it costs one cache miss. The 64 MiB are touched only as they fill. */
const WORDS = 2 ** 24;

/** Remembers rows in fixed memory. It may claim a row that it was never given, but never denies one. */
export class RowSet {
  #words: Int32Array | undefined;

  add({ table, key }: RowAddress): void {
    this.#words ??= new Int32Array(WORDS);
    const hash = murmur(key, 0, key.length, table.length);
    (this.#words[hash >>> 8] as number) |= maskOf(key, hash);
  }

  mayHold({ table, key }: RowAddress): boolean {
    if (!this.#words) return false;
    const hash = murmur(key, 0, key.length, table.length);
    const mask = maskOf(key, hash);
    return ((this.#words[hash >>> 8] as number) & mask) === mask;
  }
}

function maskOf(key: Buffer, seed: number): number {
  const bits = murmur(key, 0, key.length, seed);
  return (1 << bits) | (1 << (bits >>> 5)) | (1 << (bits >>> 10)) | (1 << (bits >>> 15)) | (1 << (bits >>> 20));
}
