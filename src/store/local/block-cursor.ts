import { FormatError } from '../../model/errors.js';
import { type Cell, MAX_KEY_BYTES } from '../store.js';
import { ByteReader, copyBytes } from './bytes.js';
import { unpackCells } from './cells.js';

/**
 * Walks the rows of a block (schema/embedded.md). A row stores only the end of its key: the
 * first `shared` bytes are those of the row before it.
 */
export class BlockCursor {
  /** Where the current row, its key's suffix and its cells start, and where the row ends. */
  start = 0;
  suffixStart = 0;
  cellsStart = 0;
  end = 0;
  shared = 0;
  /** How many leading bytes the key last sought has in common with the row before the current one. */
  matched = 0;

  private readonly reader = new ByteReader();
  private size = 0;

  open(block: Uint8Array, start = 0): this {
    this.reader.bytes = block;
    this.size = block.length;
    this.matched = 0;
    this.end = start;
    this.next();
    return this;
  }

  get bytes(): Uint8Array {
    return this.reader.bytes;
  }

  get done(): boolean {
    return this.start >= this.size;
  }

  get keyLength(): number {
    return this.shared + this.cellsStart - this.suffixStart;
  }

  next(): void {
    const { reader } = this;
    this.start = this.end;
    if (this.done) return;
    reader.at = this.start;
    this.shared = reader.varint();
    const suffixSize = reader.varint();
    const cellsSize = reader.varint();
    this.suffixStart = reader.at;
    this.cellsStart = reader.at + suffixSize;
    this.end = this.cellsStart + cellsSize;
    if (this.end > this.size || this.shared + suffixSize > MAX_KEY_BYTES) {
      throw new FormatError("The graph's data file is damaged. Restore the folder from a copy.");
    }
  }

  /** Moves on to the first row at or after `key`, and tells whether it is that key's. No key is rebuilt. */
  seek(key: Uint8Array): boolean {
    const { bytes } = this;
    for (; !this.done; this.next()) {
      if (this.shared > this.matched) continue;
      if (this.shared < this.matched) return false;
      let inKey = this.shared;
      let inRow = this.suffixStart;
      while (inRow < this.cellsStart && inKey < key.length && bytes[inRow] === key[inKey]) {
        inRow++;
        inKey++;
      }
      if (inKey === key.length) return inRow === this.cellsStart;
      if (inRow < this.cellsStart && (bytes[inRow] as number) > (key[inKey] as number)) return false;
      this.matched = inKey;
    }
    return false;
  }

  /** `before` is the key of the row before, or the key just sought. */
  key(before: Uint8Array): Buffer {
    const key = Buffer.allocUnsafe(this.keyLength);
    copyBytes(before, 0, this.shared, key, 0);
    this.completeKey(key);
    return key;
  }

  /** Turns the key of the row before into this row's, in place. */
  completeKey(key: Uint8Array): void {
    copyBytes(this.bytes, this.suffixStart, this.cellsStart, key, this.shared);
  }

  cells(families?: readonly string[]): Cell[] | undefined {
    return unpackCells(this.bytes, this.cellsStart, this.end, families);
  }
}
