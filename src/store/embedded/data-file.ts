import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { endianness } from 'node:os';
import { FormatError } from '../../model/errors.js';

export const PAGE_BYTES = 4096;

// The file starts with two meta pages. These offsets in each are those of 64-bit machines.
const META_PAGES = 2;
const MAGIC = 0xbeefc0de;
const MAGIC_AT = 24;
/** The main tree's counts of branch, leaf and overflow pages. */
const PAGE_COUNTS_AT = [104, 112, 120];
/** The roots of the tree of free pages and of the main tree. */
const ROOTS_AT = [88, 136];

/** LMDB maps its file into memory, where foreign or missing bytes end the process instead of raising an error. */
export function checkDataFile(file: string): void {
  if (!process.arch.endsWith('64')) return;
  const metas = Buffer.alloc(META_PAGES * PAGE_BYTES);
  const descriptor = openSync(file, 'r+');
  try {
    // An empty file is one that another process is creating.
    if (readSync(descriptor, metas) === 0) return;
    const pages = Math.floor(fstatSync(descriptor).size / PAGE_BYTES);
    const isSound = (meta: Buffer): boolean =>
      meta[`readUInt32${endianness()}`](MAGIC_AT) === MAGIC && leastPages(meta) <= pages;
    if (isSound(metas) && isSound(metas.subarray(PAGE_BYTES))) return;
  } finally {
    closeSync(descriptor);
  }
  throw new FormatError(`${file} is cut short, damaged or not a graph's data file. Restore the folder from a copy.`);
}

function leastPages(meta: Buffer): number {
  // Signed, because an empty tree's root is -1.
  const read = (at: number): number => Number(meta[`readBigInt64${endianness()}`](at));
  const used = PAGE_COUNTS_AT.reduce((sum, at) => sum + read(at), META_PAGES);
  return Math.max(used, ...ROOTS_AT.map((at) => read(at) + 1));
}
