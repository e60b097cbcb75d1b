import { hashBytes } from '../../layout/keys.js';

const BLOCK_WORDS = 16;
const BLOCKS = 2 ** 20;
const BITS_PER_KEY = 12;

/**
 * A Bloom filter of 64 MiB, by which a load into an empty table knows an id to be new without
 * reading. Past some 30 million ids it answers "perhaps" ever more often, which only costs reads.
 */
export class SeenKeys {
  readonly #words = new Int32Array(BLOCKS * BLOCK_WORDS);

  /** Says whether the key is certainly new. */
  add(key: Buffer): boolean {
    const first = hashBytes(key, 0, key.length);
    // All of a key's bits lie in one cache line.
    const block = (first % BLOCKS) * BLOCK_WORDS;
    let bits = hashBytes(key, 0, key.length, 0x2545f491);
    let fresh = false;
    for (let i = 0; i < BITS_PER_KEY; i++) {
      bits = (Math.imul(bits, 0x9e3779b1) + first) >>> 0;
      const at = block + (bits >>> 28);
      const mask = 1 << ((bits >>> 23) & 31);
      fresh ||= ((this.#words[at] as number) & mask) === 0;
      this.#words[at] = (this.#words[at] as number) | mask;
    }
    return fresh;
  }
}
