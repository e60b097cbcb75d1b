// Cells travel beside the protobuf in KeyValue form, big-endian:
// u32 size, u32 key length, u32 value length, then the key
// (u16 row length, row, u8 family length, family, qualifier, i64 timestamp, u8 type) and the value.

import { NO_BYTES } from '../../keys.js';
import type { Cell, Column, Row } from '../../store.js';

export const PUT_CELL = 4;
/** Hides every version of the column up to the timestamp. */
export const DELETE_COLUMN_CELL = 12;
/** Asks the server to stamp the cell. */
export const SERVER_TIME = -1;

export const ROW_OFFSET = 14;
export const TIMESTAMP_AND_TYPE = 9;
const TWO_TO_32 = 2 ** 32;

export class CellWriter {
  #buffer: Buffer;
  length = 0;

  constructor(capacity = 0) {
    this.#buffer = capacity === 0 ? NO_BYTES : Buffer.allocUnsafe(capacity);
  }

  add(row: Buffer, { family, qualifier }: Column, timestamp: number, type: number, value: Buffer): void {
    const keyLength = 3 + row.length + family.length + qualifier.length + TIMESTAMP_AND_TYPE;
    const buffer = this.#reserve(12 + keyLength + value.length);
    let at = putInt(buffer, this.length, 8 + keyLength + value.length);
    at = putInt(buffer, at, keyLength);
    at = putInt(buffer, at, value.length);
    buffer[at++] = row.length >>> 8;
    buffer[at++] = row.length;
    buffer.set(row, at);
    at += row.length;
    buffer[at++] = family.length;
    for (let i = 0; i < family.length; i++) buffer[at++] = family.charCodeAt(i);
    for (let i = 0; i < qualifier.length; i++) buffer[at++] = qualifier.charCodeAt(i);
    at = putInt(buffer, at, timestamp === SERVER_TIME ? 0x7fff_ffff : timestamp / TWO_TO_32);
    at = putInt(buffer, at, timestamp);
    buffer[at++] = type;
    if (value.length > 0) buffer.set(value, at);
    this.length = at + value.length;
  }

  finish(): Buffer {
    return this.length === 0 ? NO_BYTES : this.#buffer.subarray(0, this.length);
  }

  #reserve(bytes: number): Buffer {
    if (this.length + bytes > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(256, this.length * 3 + bytes));
      larger.set(this.finish());
      this.#buffer = larger;
    }
    return this.#buffer;
  }
}

/** Keys and values are views of the reply, not copies. */
export class CellReader {
  readonly #bytes: Buffer;
  #at: number;

  constructor(bytes: Buffer, start: number) {
    this.#bytes = bytes;
    this.#at = start;
  }

  /** The next `count` cells, at least one, which share a row. Their timestamps are added to `timestamps`. */
  row(count: number, timestamps?: number[]): Row {
    const bytes = this.#bytes;
    let at = this.#at;
    const rowLength = rowLengthOf(bytes, at);
    const key = bytes.subarray(at + ROW_OFFSET, at + ROW_OFFSET + rowLength);
    const cells = new Array<Cell>(count);
    for (let i = 0; i < count; i++) {
      const familyAt = at + ROW_OFFSET + rowLength + 1;
      const qualifierAt = familyAt + (bytes[familyAt - 1] as number);
      const valueAt = at + 12 + getInt(bytes, at + 4);
      const valueLength = getInt(bytes, at + 8);
      const timestampAt = valueAt - TIMESTAMP_AND_TYPE;
      cells[i] = {
        family: latin1(bytes, familyAt, qualifierAt),
        qualifier: latin1(bytes, qualifierAt, timestampAt),
        value: valueLength === 0 ? NO_BYTES : bytes.subarray(valueAt, valueAt + valueLength),
      };
      timestamps?.push(Number(bytes.readBigInt64BE(timestampAt)));
      at += 4 + getInt(bytes, at);
    }
    if (at > bytes.length || at === this.#at) throw new RangeError('the cell block is cut short');
    this.#at = at;
    return { key, cells };
  }
}

export function rowLengthOf(bytes: Buffer, cellAt: number): number {
  return ((bytes[cellAt + 12] as number) << 8) | (bytes[cellAt + 13] as number);
}

function latin1(bytes: Buffer, start: number, end: number): string {
  if (end - start === 1) return String.fromCharCode(bytes[start] as number);
  return end === start ? '' : bytes.toString('latin1', start, end);
}

export function getInt(bytes: Buffer, at: number): number {
  const high = ((bytes[at] as number) << 24) | ((bytes[at + 1] as number) << 16);
  return high | ((bytes[at + 2] as number) << 8) | (bytes[at + 3] as number);
}

function putInt(bytes: Buffer, at: number, value: number): number {
  bytes[at] = value >>> 24;
  bytes[at + 1] = value >>> 16;
  bytes[at + 2] = value >>> 8;
  bytes[at + 3] = value;
  return at + 4;
}
