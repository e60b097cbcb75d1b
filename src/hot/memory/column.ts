import { isNumeric, toNumber } from '../../model/numbers.js';
import type { Value } from '../../model/values.js';
import { type Cell, fromCell, TAG } from './cell.js';
import { aligned, blobBytes, type Heap } from './heap.js';

const PAGE_SHIFT = 6;
const PAGE_ROWS = 1 << PAGE_SHIFT;
const IN_PAGE = PAGE_ROWS - 1;
/** A page is a byte of tag for each row, then a float for each row. */
export const PAGE_BYTES = PAGE_ROWS * 9;
const FIRST_FLOAT = PAGE_ROWS / 8;

export function pagesFor(rows: number): number {
  return Math.ceil(rows / PAGE_ROWS);
}

export function directoryBytes(rows: number): number {
  return aligned(pagesFor(rows) * 4);
}

/** One key's values by row. A page exists only where some row has a value; a cell is written once. */
export class Column {
  constructor(
    private readonly heap: Heap,
    private readonly directory: number,
  ) {}

  has(row: number): boolean {
    return this.tag(this.page(row), row) !== TAG.absent;
  }

  get(row: number): Value | undefined {
    const page = this.page(row);
    return page === 0 ? undefined : fromCell(this.heap, this.tag(page, row), this.payload(page, row));
  }

  /** NaN where the value is absent or no number. */
  number(row: number): number {
    const page = this.page(row);
    const tag = this.tag(page, row);
    if (tag >= TAG.number && tag <= TAG.long) return this.payload(page, row);
    const value = tag === TAG.encoded ? this.get(row) : undefined;
    return isNumeric(value) ? toNumber(value) : Number.NaN;
  }

  set(row: number, cell: Cell): void {
    this.write(row, cell.tag, cell.blob ? this.heap.addBlob(cell.blob) : cell.payload);
  }

  /** The pages and blobs that `copy` would make of these rows. */
  bytesToCopy(rows: Uint32Array): number {
    let bytes = 0;
    let lastPage = -1;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i] as number;
      const page = this.page(row);
      const tag = this.tag(page, row);
      if (tag === TAG.absent) continue;
      if (i >>> PAGE_SHIFT !== lastPage) bytes += PAGE_BYTES;
      lastPage = i >>> PAGE_SHIFT;
      if (tag >= TAG.text) bytes += blobBytes(this.heap.blobLength(this.payload(page, row)));
    }
    return bytes;
  }

  /** Row `i` here becomes row `rows[i]` of `source`. */
  copy(source: Column, rows: Uint32Array): void {
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i] as number;
      const page = source.page(row);
      const tag = source.tag(page, row);
      if (tag === TAG.absent) continue;
      const payload = source.payload(page, row);
      this.write(i, tag, tag >= TAG.text ? this.heap.copyBlob(source.heap, payload) : payload);
    }
  }

  private page(row: number): number {
    return this.heap.words[this.directory * 2 + (row >>> PAGE_SHIFT)] as number;
  }

  private tag(page: number, row: number): number {
    return page === 0 ? TAG.absent : (this.heap.bytes[page * 8 + (row & IN_PAGE)] as number);
  }

  private payload(page: number, row: number): number {
    return this.heap.floats[page + FIRST_FLOAT + (row & IN_PAGE)] as number;
  }

  private write(row: number, tag: number, payload: number): void {
    const { heap } = this;
    let page = this.page(row);
    if (page === 0) {
      page = heap.allocate(PAGE_BYTES);
      heap.words[this.directory * 2 + (row >>> PAGE_SHIFT)] = page;
    }
    heap.floats[page + FIRST_FLOAT + (row & IN_PAGE)] = payload;
    heap.bytes[page * 8 + (row & IN_PAGE)] = tag;
  }
}
