import { compareKeys, NO_BYTES } from '../keys.js';
import { type Cell, MAX_KEY_BYTES } from '../store.js';
import { BlockCursor } from './block-cursor.js';
import { ByteWriter, commonPrefix } from './bytes.js';
import { packCells, packedSize } from './cells.js';
import type { ChangeBatch } from './change-batch.js';

/** What one 4 KiB page of LMDB holds. Only a block of one row is ever larger. */
const BLOCK_BYTES = 4072;
const MAX_ROW_HEADER_BYTES = 9;
const MAX_EDIT_BYTES = 1 << 20;

const cursor = new BlockCursor();
const runHead = new BlockCursor();
const merged = new ByteWriter();
const piece = new ByteWriter();
const lastKey = Buffer.alloc(MAX_KEY_BYTES);

export interface Block {
  readonly rows: Uint8Array;
  /** No row of the block is above it. The last block of a table has none. */
  readonly bound: Uint8Array | undefined;
}

/** Takes each block that an edit gives, with its last key, or none for the final block. Both are only lent. */
export type BlockSink = (rows: Uint8Array, lastKey: Uint8Array | undefined) => void;

/**
 * Applies sorted changes to a block, from the one at `from` until one lies past the block or the
 * edit grows large, and says where it stopped. Rows between the changes are copied in runs, unread.
 */
export function editBlock(
  { rows, bound }: Block,
  batch: ChangeBatch,
  changes: Uint32Array,
  from: number,
  sink: BlockSink,
): number {
  const keyAt = (i: number): Uint8Array | undefined =>
    i < changes.length ? batch.key(changes[i] as number) : undefined;
  cursor.open(rows);
  merged.reset();
  let previous: Uint8Array = NO_BYTES;
  // How many leading bytes `previous` has in common with the last row written.
  let agreed = 0;
  let at = from;
  for (let key = keyAt(at); key && merged.size < MAX_EDIT_BYTES && !(bound && compareKeys(key, bound) > 0); ) {
    const common = commonPrefix(previous, key);
    const runStart = cursor.start;
    cursor.matched = Math.min(cursor.matched, common);
    const found = cursor.seek(key);
    copyRun(rows, runStart, cursor.start, previous, agreed);
    agreed = cursor.start > runStart ? cursor.matched : Math.min(agreed, common);

    const first = at;
    let nextKey = keyAt(++at);
    while (nextKey && compareKeys(key, nextKey) === 0) nextKey = keyAt(++at);
    const change = changes[first] as number;
    if (!found && at === first + 1 && batch.isPacked(change)) {
      writeHeader(merged, agreed, key.length, batch.end(change) - batch.keyEnd(change));
      merged.copy(batch.bytes, batch.keyStart(change) + agreed, batch.end(change));
      agreed = key.length;
    } else {
      let cells: readonly Cell[] | undefined = found ? cursor.cells() : undefined;
      for (let i = first; i < at; i++) cells = batch.applyTo(cells, changes[i] as number);
      if (cells?.length) {
        writeRow(key, agreed, cells);
        agreed = key.length;
      }
    }
    if (found) {
      cursor.next();
      cursor.matched = key.length;
    }
    previous = key;
    key = nextKey;
  }
  const appended = cursor.done;
  copyRun(rows, cursor.start, rows.length, previous, agreed);
  // Keys that arrive in order leave full blocks behind them; others leave room in each.
  divide(merged.view(), appended ? BLOCK_BYTES : merged.size / Math.ceil(merged.size / BLOCK_BYTES), sink);
  return at;
}

function writeHeader(out: ByteWriter, shared: number, keyLength: number, cellsSize: number): void {
  out.reserve(MAX_ROW_HEADER_BYTES + keyLength + cellsSize);
  out.varint(shared);
  out.varint(keyLength - shared);
  out.varint(cellsSize);
}

function writeRow(key: Uint8Array, shared: number, cells: readonly Cell[]): void {
  writeHeader(merged, shared, key.length, packedSize(cells));
  merged.copy(key, shared, key.length);
  packCells(cells, merged);
}

/** Only the first row of a run has a new neighbour, so only its key is written anew. */
function copyRun(block: Uint8Array, start: number, end: number, previous: Uint8Array, agreed: number): void {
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

function divide(rows: Uint8Array, targetBytes: number, sink: BlockSink): void {
  if (rows.length <= BLOCK_BYTES) {
    sink(rows, undefined);
    return;
  }
  for (cursor.open(rows); !cursor.done; ) {
    let { keyLength } = cursor;
    cursor.completeKey(lastKey);
    piece.reset();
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
