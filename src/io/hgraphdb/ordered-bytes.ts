import { FormatError } from '../../model/errors.js';
import { Decimal } from '../../model/scalars.js';

/** The first byte of each encoding, in ascending order. */
const HEADER = {
  int8: 0x29,
  int16: 0x2a,
  int32: 0x2b,
  int64: 0x2c,
  float32: 0x30,
  float64: 0x31,
  text: 0x34,
  blob: 0x37,
};
const ZERO = 0x15;

export function notHGraphDb(): FormatError {
  return new FormatError('The bytes are not a value as HGraphDB 3 writes them.');
}

/** Reads the encodings of HBase's `OrderedBytes` that HGraphDB uses. */
export class OrderedBytes {
  constructor(
    private readonly bytes: Buffer,
    private at = 0,
  ) {}

  get done(): boolean {
    return this.at === this.bytes.length;
  }

  int8(): number {
    return this.signed(HEADER.int8, 1).readInt8();
  }

  int16(): number {
    return this.signed(HEADER.int16, 2).readInt16BE();
  }

  int32(): number {
    return this.signed(HEADER.int32, 4).readInt32BE();
  }

  int64(): bigint {
    return this.signed(HEADER.int64, 8).readBigInt64BE();
  }

  float32(): number {
    return this.floating(HEADER.float32, 4).readFloatBE();
  }

  float64(): number {
    return this.floating(HEADER.float64, 8).readDoubleBE();
  }

  text(): string {
    this.expect(HEADER.text);
    const end = this.bytes.indexOf(0, this.at);
    if (end < 0) throw notHGraphDb();
    const text = this.bytes.toString('utf8', this.at, end);
    this.at = end + 1;
    return text;
  }

  /** Seven bits a byte; the top bit says that more follow. */
  blob(): Uint8Array {
    this.expect(HEADER.blob);
    const bytes: number[] = [];
    let pending = 0;
    let bits = 0;
    for (let more = true; more; ) {
      const byte = this.byte();
      more = byte >= 0x80;
      pending = ((pending << 7) | (byte & 0x7f)) & 0xffff;
      bits += 7;
      if (bits < 8) continue;
      bits -= 8;
      bytes.push((pending >> bits) & 0xff);
    }
    return Uint8Array.from(bytes);
  }

  /** SQLite 4's numbers: a power of 100, then digits in base 100. A negative number has its bytes inverted. */
  decimal(): Decimal {
    const header = this.byte();
    if (header === ZERO) return new Decimal(0n, 0);
    const flip = header < ZERO ? 0xff : 0;
    const step = Math.abs(header - ZERO);
    if (step > 13) throw notHGraphDb();
    const exponent = step === 1 ? -this.varint(flip ^ 0xff) : step === 13 ? this.varint(flip) : step - 2;
    let digits = '';
    for (let more = true; more; ) {
      const byte = this.byte() ^ flip;
      digits += String(byte >> 1).padStart(2, '0');
      more = (byte & 1) === 1;
    }
    // The encoding keeps no scale, so the number gets the least that it needs.
    const significant = digits.replace(/0+$/, '');
    const scale = significant.length - 2 * exponent;
    const zeros = scale < 0 && scale > -20 ? -scale : 0;
    return new Decimal(BigInt(`${flip ? '-' : ''}0${significant}${'0'.repeat(zeros)}`), scale + zeros);
  }

  private varint(flip: number): number {
    const next = (): number => this.byte() ^ flip;
    const first = next();
    if (first <= 240) return first;
    if (first <= 248) return 240 + 256 * (first - 241) + next();
    if (first === 249) return 2288 + 256 * next() + next();
    throw notHGraphDb();
  }

  private signed(header: number, size: number): Buffer {
    this.expect(header);
    if (this.at + size > this.bytes.length) throw notHGraphDb();
    const copy = Buffer.from(this.bytes.subarray(this.at, this.at + size));
    this.at += size;
    copy[0] = (copy[0] as number) ^ 0x80;
    return copy;
  }

  private floating(header: number, size: number): Buffer {
    const bytes = this.signed(header, size);
    const negative = (bytes[0] as number) >= 0x80;
    return negative ? Buffer.from(bytes.map((byte, index) => byte ^ (index === 0 ? 0x7f : 0xff))) : bytes;
  }

  private expect(header: number): void {
    if (this.byte() !== header) throw notHGraphDb();
  }

  private byte(): number {
    const byte = this.bytes[this.at++];
    if (byte === undefined) throw notHGraphDb();
    return byte;
  }
}
