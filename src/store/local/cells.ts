import { NO_BYTES } from '../keys.js';
import type { Cell, Column, RowChange } from '../store.js';
import { ByteReader, type ByteWriter, copyBytes, varintSize } from './bytes.js';

export function packedSize(cells: readonly Cell[]): number {
  let size = 0;
  for (const { qualifier, value } of cells) {
    size += 1 + varintSize(qualifier.length) + qualifier.length + varintSize(value.length) + value.length;
  }
  return size;
}

export function packCells(cells: readonly Cell[], out: ByteWriter): void {
  for (const { family, qualifier, value } of cells) {
    out.latin1(family);
    out.varint(qualifier.length);
    out.latin1(qualifier);
    out.varint(value.length);
    out.copy(value, 0, value.length);
  }
}

const reader = new ByteReader();
let lastQualifier = '';

/** Copies out the cells of the chosen families; `undefined` if there are none. */
export function unpackCells(
  bytes: Uint8Array,
  start: number,
  end: number,
  families: readonly string[] | undefined,
): Cell[] | undefined {
  let cells: Cell[] | undefined;
  reader.bytes = bytes;
  reader.at = start;
  while (reader.at < end) {
    const family = String.fromCharCode(bytes[reader.at++] as number);
    const qualifier = readQualifier(bytes, reader.varint());
    const size = reader.varint();
    reader.at += size;
    if (families && !families.includes(family)) continue;
    const value = size === 0 ? NO_BYTES : Buffer.allocUnsafe(size);
    copyBytes(bytes, reader.at - size, reader.at, value, 0);
    if (cells) cells.push({ family, qualifier, value });
    else cells = [{ family, qualifier, value }];
  }
  return cells;
}

/** Neighbouring rows mostly have the same qualifier, and comparing is cheaper than making a string. */
function readQualifier(bytes: Uint8Array, size: number): string {
  const start = reader.at;
  reader.at += size;
  let same = size === lastQualifier.length;
  for (let i = 0; same && i < size; i++) same = lastQualifier.charCodeAt(i) === bytes[start + i];
  if (!same) lastQualifier = latin1(bytes, start, size);
  return lastQualifier;
}

/** A list of character codes for each short length. Filling one is several times cheaper than `Buffer.toString`. */
const shortTexts = Array.from({ length: 17 }, (_, length) => Array.from({ length }, () => 0));

function latin1(bytes: Uint8Array, start: number, size: number): string {
  const codes = shortTexts[size];
  if (!codes) return Buffer.from(bytes.buffer, bytes.byteOffset + start, size).toString('latin1');
  for (let i = 0; i < size; i++) codes[i] = bytes[start + i] as number;
  return String.fromCharCode(...codes);
}

export function sameColumn(a: Column, b: Column): boolean {
  return a.qualifier === b.qualifier && a.family === b.family;
}

const NO_CELLS: readonly Cell[] = [];

export function changeCells(
  cells: readonly Cell[] | undefined,
  change: Pick<RowChange, 'put' | 'delete'>,
): readonly Cell[] {
  const put = change.put ?? NO_CELLS;
  if (!cells && put.length < 2) return put;
  const columns = new Map<string, Cell>();
  for (const cell of cells ?? NO_CELLS) columns.set(cell.family + cell.qualifier, cell);
  for (const column of change.delete ?? NO_CELLS) columns.delete(column.family + column.qualifier);
  for (const cell of put) columns.set(cell.family + cell.qualifier, cell);
  return [...columns.values()];
}
