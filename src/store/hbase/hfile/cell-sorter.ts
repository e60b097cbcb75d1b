import { closeSync, openSync, readSync, rmSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { NO_BYTES } from '../../keys.js';
import type { Cell } from '../../store.js';
import { CellWriter, PUT_CELL } from '../rpc/cell-block.js';
import { cellSize, compareCells, sortCells } from './cell-order.js';
import { OutputFile } from './output-file.js';

/** Is given each cell in order. The bytes are reused afterwards. */
export type CellSink = (bytes: Buffer, at: number) => void;

/** Sorted cells; after `next` gives true, the current one is in `bytes` at `at`. */
interface Cursor {
  bytes: Buffer;
  at: number;
  next(): boolean;
  close(): void;
}

/** A sorted file, made by merging `level` times. */
interface Run {
  readonly path: string;
  readonly level: number;
}

const RUNS_PER_MERGE = 64;
const READ_BYTES = 256 * 1024;
const CELLS_PER_TURN = 100_000;

/** Sorts one family's cells in bounded memory, spilling to files. Of equal columns the last one added is kept. */
export class CellSorter {
  readonly #pathPrefix: string;
  readonly #memoryBytes: number;
  readonly #runs: Run[] = [];
  readonly #cells: CellWriter;
  #count = 0;
  #filesMade = 0;

  constructor(pathPrefix: string, memoryBytes: number) {
    this.#pathPrefix = pathPrefix;
    this.#memoryBytes = memoryBytes;
    this.#cells = new CellWriter(memoryBytes);
  }

  add(row: Buffer, cell: Cell, timestamp: number): void {
    const mostBytes = 64 + row.length + cell.qualifier.length + cell.value.length;
    if (this.#count > 0 && this.#cells.length + mostBytes > this.#memoryBytes) this.#spill();
    this.#cells.add(row, cell, timestamp, PUT_CELL, cell.value);
    this.#count++;
  }

  /** Gives up all cells, letting other work run now and then. */
  async drain(sink: CellSink, signal: AbortSignal | undefined): Promise<void> {
    for (const _turn of merge(this.#runs.splice(0), this.#takeMemory(), sink)) {
      await setImmediate();
      signal?.throwIfAborted();
    }
  }

  #takeMemory(): Cursor {
    const bytes = this.#cells.finish();
    const cursor = new MemoryCursor(bytes, sortCells(bytes, this.#count));
    this.#cells.length = 0;
    this.#count = 0;
    return cursor;
  }

  #spill(): void {
    // Like a carry in counting: the new run absorbs each level that it would fill.
    const absorbed: Run[] = [];
    let level = 0;
    for (; this.#runs.at(1 - RUNS_PER_MERGE)?.level === level; level++) {
      absorbed.unshift(...this.#runs.splice(1 - RUNS_PER_MERGE));
    }
    const path = `${this.#pathPrefix}.${this.#filesMade++}`;
    const file = new OutputFile(path);
    try {
      Array.from(merge(absorbed, this.#takeMemory(), (bytes, at) => file.write(bytes, at, at + cellSize(bytes, at))));
      file.finish({ durable: false });
    } finally {
      file.close();
    }
    this.#runs.push({ path, level });
  }
}

/** Merges runs, oldest first, with the newer cells in memory, and deletes them. It yields between turns of work. */
function* merge(runs: readonly Run[], memory: Cursor, sink: CellSink): Generator<void> {
  const cursors = [...runs.map((run) => new FileCursor(run.path)), memory];
  // Sorted by cell, then newest first; the head of the merge is last.
  const queue: number[] = [];
  const order = (a: number, b: number): number => {
    const first = cursors[a] as Cursor;
    const second = cursors[b] as Cursor;
    return compareCells(first.bytes, first.at, second.bytes, second.at);
  };
  const advance = (index: number): void => {
    if (!(cursors[index] as Cursor).next()) return;
    let low = 0;
    let high = queue.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const other = queue[middle] as number;
      if ((order(other, index) || index - other) > 0) low = middle + 1;
      else high = middle;
    }
    for (let i = queue.length; i > low; i--) queue[i] = queue[i - 1] as number;
    queue[low] = index;
  };
  try {
    for (let index = 0; index < cursors.length; index++) advance(index);
    for (let count = 1; queue.length > 0; count++) {
      const head = queue.pop() as number;
      while (queue.length > 0 && order(head, queue[queue.length - 1] as number) === 0) advance(queue.pop() as number);
      const { bytes, at } = cursors[head] as Cursor;
      sink(bytes, at);
      advance(head);
      if (count % CELLS_PER_TURN === 0) yield;
    }
  } finally {
    for (const cursor of cursors) cursor.close();
  }
}

class MemoryCursor implements Cursor {
  readonly bytes: Buffer;
  readonly #offsets: Uint32Array;
  #index = 0;
  at = 0;

  constructor(bytes: Buffer, offsets: Uint32Array) {
    this.bytes = bytes;
    this.#offsets = offsets;
  }

  next(): boolean {
    const { bytes } = this;
    const offsets = this.#offsets;
    if (this.#index === offsets.length) return false;
    do this.at = offsets[this.#index++] as number;
    while (this.#index < offsets.length && compareCells(bytes, this.at, bytes, offsets[this.#index] as number) === 0);
    return true;
  }

  close(): void {}
}

class FileCursor implements Cursor {
  readonly #path: string;
  readonly #descriptor: number;
  #size = 0;
  #filled = 0;
  bytes = NO_BYTES;
  at = 0;

  constructor(path: string) {
    this.#path = path;
    this.#descriptor = openSync(path, 'r');
  }

  next(): boolean {
    this.at += this.#size;
    if (!this.#hold(4)) return false;
    this.#size = cellSize(this.bytes, this.at);
    if (!this.#hold(this.#size)) throw new Error(`The sort file ${this.#path} is cut short.`);
    return true;
  }

  close(): void {
    closeSync(this.#descriptor);
    rmSync(this.#path);
  }

  /** Reads on until `length` bytes from `at` are in memory. */
  #hold(length: number): boolean {
    if (this.at + length <= this.#filled) return true;
    const target = length > this.bytes.length ? Buffer.allocUnsafe(Math.max(length, READ_BYTES)) : this.bytes;
    this.#filled = this.bytes.copy(target, 0, this.at, this.#filled);
    this.bytes = target;
    this.at = 0;
    while (this.#filled < length) {
      const read = readSync(this.#descriptor, target, this.#filled, target.length - this.#filled, null);
      if (read === 0) return false;
      this.#filled += read;
    }
    return true;
  }
}
