import { NO_BYTES } from '../keys.js';

/** Below this length a loop beats a call into the runtime. */
const SHORT_COPY = 96;
const KEPT_BYTES = 4 << 20;

export function copyBytes(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): void {
  if (end - start > SHORT_COPY) {
    target.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
    return;
  }
  for (let from = start, to = at; from < end; from++, to++) target[to] = source[from] as number;
}

export function commonPrefix(a: Uint8Array, b: Uint8Array): number {
  const most = Math.min(a.length, b.length);
  let length = 0;
  while (length < most && a[length] === b[length]) length++;
  return length;
}

/** The first key after `key`. */
export function successor(key: Buffer): Buffer {
  const next = Buffer.allocUnsafe(key.length + 1);
  copyBytes(key, 0, key.length, next, 0);
  next[key.length] = 0;
  return next;
}

export function varintSize(value: number): number {
  let size = 1;
  for (let rest = value; rest > 0x7f; rest >>>= 7) size++;
  return size;
}

export class ByteReader {
  bytes: Uint8Array = NO_BYTES;
  at = 0;

  varint(): number {
    const first = this.bytes[this.at++] as number;
    if (first < 0x80) return first;
    let value = first & 0x7f;
    for (let shift = 7, byte = first; byte >= 0x80; shift += 7) {
      byte = this.bytes[this.at++] as number;
      value |= (byte & 0x7f) << shift;
    }
    return value >>> 0;
  }
}

/** A buffer that grows. Call `reserve` before writing. */
export class ByteWriter {
  bytes: Buffer = NO_BYTES;
  size = 0;
  /** Kept apart because reading them from a typed array is slow. */
  private memory = NO_BYTES.buffer;
  private offset = 0;

  reserve(more: number): void {
    if (this.size + more > this.bytes.length) this.moveTo(Buffer.allocUnsafe(Math.max(2 * this.size + more, 256)));
  }

  /** Starts again, and lets go of a buffer that one large row made large. */
  reset(): void {
    this.size = 0;
    if (this.bytes.length > KEPT_BYTES) this.moveTo(NO_BYTES);
  }

  uint16(value: number): void {
    this.bytes[this.size++] = value;
    this.bytes[this.size++] = value >>> 8;
  }

  varint(value: number): void {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.bytes[this.size++] = (rest & 0x7f) | 0x80;
    this.bytes[this.size++] = rest;
  }

  copy(source: Uint8Array, start: number, end: number): void {
    copyBytes(source, start, end, this.bytes, this.size);
    this.size += end - start;
  }

  latin1(text: string): void {
    for (let i = 0; i < text.length; i++) this.bytes[this.size++] = text.charCodeAt(i);
  }

  /** Valid until the next write. */
  view(start = 0, end = this.size): Uint8Array {
    return new Uint8Array(this.memory, this.offset + start, end - start);
  }

  private moveTo(bytes: Buffer): void {
    this.bytes.copy(bytes, 0, 0, this.size);
    this.bytes = bytes;
    this.memory = bytes.buffer;
    this.offset = bytes.byteOffset;
  }
}
