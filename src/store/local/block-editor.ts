import { type Cell, MAX_KEY_BYTES, type RowChange } from '../store.js';
import { BlockCursor } from './block-cursor.js';
import { ByteWriter, commonPrefix, NO_BYTES } from './bytes.js';
import { changeCells, packCells, packedSize } from './cells.js';

/** What one 4 KiB page of LMDB holds. Only a block of one row is ever larger. */
const BLOCK_BYTES = 4072;
const MAX_ROW_HEADER_BYTES = 9;
const KEPT_BUFFER_BYTES = 1 << 20;

const cursor = new BlockCursor();
const runHead = new BlockCursor();
const merged = new ByteWriter();
const piece = new ByteWriter();
const lastKey = Buffer.alloc(MAX_KEY_BYTES);

/** Takes each block that an edit gives, with its last key, or none for the final block. Both are only lent. */
export type BlockSink = (block: Buffer, lastKey: Buffer | undefined) => void;

/** Applies the sorted `changes[from..to)` to a block. Rows between the changes are copied in runs, unread. */
export function editBlock(
  block: Uint8Array,
  changes: readonly RowChange[],
  from: number,
  to: number,
  sink: BlockSink,
): void {
  merged.size = 0;
  cursor.open(block);
  let previous = NO_BYTES;
  // How many leading bytes `previous` has in common with the last row written.
  let agreed = 0;
  for (let i = from; i < to; ) {
    const { key } = changes[i] as RowChange;
    const common = commonPrefix(previous, key);
    const runStart = cursor.start;
    cursor.matched = Math.min(cursor.matched, common);
    const found = cursor.seek(key);
    copyRun(block, runStart, cursor.start, previous, agreed);
    agreed = cursor.start > runStart ? cursor.matched : Math.min(agreed, common);

    let cells = changeCells(found ? cursor.cells() : undefined, changes[i++] as RowChange);
    while (i < to && isSameKey(key, (changes[i] as RowChange).key))
      cells = changeCells(cells, changes[i++] as RowChange);
    if (cells.length > 0) {
      writeRow(key, agreed, cells);
      agreed = key.length;
    }
    if (found) {
      cursor.next();
      cursor.matched = key.length;
    }
    previous = key;
  }
  const appended = cursor.done;
  copyRun(block, cursor.start, block.length, previous, agreed);
  // Keys that arrive in order leave full blocks behind them; others leave room in each.
  divide(merged.view(), appended ? BLOCK_BYTES : merged.size / Math.ceil(merged.size / BLOCK_BYTES), sink);
  for (const writer of [merged, piece]) if (writer.bytes.length > KEPT_BUFFER_BYTES) writer.bytes = NO_BYTES;
}

function isSameKey(a: Buffer, b: Buffer): boolean {
  return a.length === b.length && commonPrefix(a, b) === a.length;
}

function writeHeader(out: ByteWriter, shared: number, keyLength: number, cellsSize: number): void {
  out.reserve(MAX_ROW_HEADER_BYTES + keyLength + cellsSize);
  out.varint(shared);
  out.varint(keyLength - shared);
  out.varint(cellsSize);
}

function writeRow(key: Buffer, shared: number, cells: readonly Cell[]): void {
  writeHeader(merged, shared, key.length, packedSize(cells));
  merged.copy(key, shared, key.length);
  packCells(cells, merged);
}

/** Only the first row of a run has a new neighbour, so only its key is written anew. */
function copyRun(block: Uint8Array, start: number, end: number, previous: Buffer, agreed: number): void {
  if (start === end) return;
  const head = runHead.open(block, start);
  let shared = Math.min(head.shared, agreed);
  let suffixStart = head.suffixStart;
  while (shared < agreed && suffixStart < head.cellsStart && block[suffixStart] === previous[shared]) {
    shared++;
    suffixStart++;
  }
  writeHeader(merged, shared, head.keyLength, head.end - head.cellsStart);
  if (shared < head.shared) merged.copy(previous, shared, head.shared);
  merged.reserve(end - suffixStart);
  merged.copy(block, suffixStart, end);
}

function divide(rows: Buffer, targetBytes: number, sink: BlockSink): void {
  if (rows.length <= BLOCK_BYTES) {
    sink(rows, undefined);
    return;
  }
  for (cursor.open(rows); !cursor.done; ) {
    let { keyLength } = cursor;
    cursor.completeKey(lastKey);
    piece.size = 0;
    writeHeader(piece, 0, keyLength, cursor.end - cursor.cellsStart);
    piece.copy(lastKey, 0, keyLength);
    const start = cursor.cellsStart;
    const origin = start - piece.size;
    cursor.next();
    for (; !cursor.done && cursor.start - origin < targetBytes && cursor.end - origin <= BLOCK_BYTES; cursor.next()) {
      cursor.completeKey(lastKey);
      keyLength = cursor.keyLength;
    }
    piece.reserve(cursor.start - start);
    piece.copy(rows, start, cursor.start);
    sink(piece.view(), cursor.done ? undefined : lastKey.subarray(0, keyLength));
  }
}
