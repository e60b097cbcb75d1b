import type { Cell, RowChange } from '../store.js';
import { ByteWriter } from './bytes.js';
import { changeCells, packCells, packedSize, unpackCells } from './cells.js';
import { sortByKey } from './sort.js';

/** A key's length in two bytes, and the length of the packed cells in four. */
const HEADER_BYTES = 6;

/**
 * Changes to one table, packed into one buffer and named by their offsets in it. Sorting and merging
 * them there avoids the cache miss that each step through an object on the heap costs.
 */
export class ChangeBatch {
  private readonly packed = new ByteWriter();
  /** Those that do more than put one cell. */
  private readonly unpacked = new Map<number, RowChange>();
  private count = 0;

  get bytes(): Buffer {
    return this.packed.bytes;
  }

  get size(): number {
    return this.packed.size;
  }

  add(change: RowChange): this {
    const { packed } = this;
    const { key, put } = change;
    const cellsSize = put?.length === 1 && !change.delete?.length ? packedSize(put) : 0;
    if (cellsSize === 0) this.unpacked.set(packed.size, change);
    packed.reserve(HEADER_BYTES + key.length + cellsSize);
    packed.uint16(key.length);
    packed.uint16(cellsSize & 0xffff);
    packed.uint16(cellsSize >>> 16);
    packed.copy(key, 0, key.length);
    if (put && cellsSize > 0) packCells(put, packed);
    this.count++;
    return this;
  }

  /** Whether the bytes say all, so that they can stand in a file. */
  get isAllPacked(): boolean {
    return this.unpacked.size === 0;
  }

  /** Adds whole changes from the bytes of a batch that is all packed. */
  addPacked(bytes: Uint8Array, start: number, end: number): this {
    const { packed } = this;
    const first = packed.size;
    packed.reserve(end - start);
    packed.copy(bytes, start, end);
    for (let change = first; change < packed.size; change = this.end(change)) this.count++;
    return this;
  }

  /** In key order, and in order of arrival for one key. */
  sorted(): Uint32Array {
    const changes = new Uint32Array(this.count);
    for (let i = 1; i < changes.length; i++) changes[i] = this.end(changes[i - 1] as number);
    sortByKey(changes, this);
    return changes;
  }

  keyStart(change: number): number {
    return change + HEADER_BYTES;
  }

  /** The packed cells start here. */
  keyEnd(change: number): number {
    return change + HEADER_BYTES + this.uint16(change);
  }

  end(change: number): number {
    return this.keyEnd(change) + this.uint16(change + 2) + this.uint16(change + 4) * 0x10000;
  }

  key(change: number): Uint8Array {
    return this.packed.view(this.keyStart(change), this.keyEnd(change));
  }

  isPacked(change: number): boolean {
    return this.end(change) > this.keyEnd(change);
  }

  /** What the change makes of a row's cells. */
  applyTo(cells: readonly Cell[] | undefined, change: number): readonly Cell[] {
    const put = unpackCells(this.bytes, this.keyEnd(change), this.end(change), undefined);
    return changeCells(cells, put ? { put } : (this.unpacked.get(change) as RowChange));
  }

  private uint16(at: number): number {
    const { bytes } = this.packed;
    return (bytes[at] as number) | ((bytes[at + 1] as number) << 8);
  }
}
