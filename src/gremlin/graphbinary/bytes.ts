import { InvalidArgumentError } from '../../model/errors.js';

export function malformed(problem: string): InvalidArgumentError {
  return new InvalidArgumentError(`Malformed GraphBinary: ${problem}.`);
}

/** Big-endian reads that never pass the end. */
export class ByteSource {
  private readonly buffer: Buffer;
  private at = 0;

  constructor(bytes: Uint8Array) {
    this.buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  private advance(size: number): number {
    if (size > this.buffer.length - this.at) throw malformed('it ends in the middle of a value');
    this.at += size;
    return this.at - size;
  }

  byte(): number {
    return this.buffer.readUInt8(this.advance(1));
  }

  int(size = 4): number {
    return this.buffer.readIntBE(this.advance(size), size);
  }

  long(): bigint {
    return this.buffer.readBigInt64BE(this.advance(8));
  }

  float(): number {
    return this.buffer.readFloatBE(this.advance(4));
  }

  double(): number {
    return this.buffer.readDoubleBE(this.advance(8));
  }

  /** A length or a number of members. Each takes a byte at least, so nothing larger than the message is allocated. */
  count(): number {
    const count = this.int();
    if (count < 0 || count > this.buffer.length - this.at) throw malformed(`a length of ${count} does not fit it`);
    return count;
  }

  bytes(size: number): Buffer {
    return this.buffer.subarray(this.advance(size), this.at);
  }

  text(): string {
    return this.buffer.toString('utf8', this.advance(this.count()), this.at);
  }

  end(): void {
    if (this.at < this.buffer.length) throw malformed(`${this.buffer.length - this.at} bytes follow its end`);
  }
}

/** Big-endian writes into a buffer that grows. */
export class ByteSink {
  private buffer = Buffer.allocUnsafe(1024);
  private size = 0;

  /** It may replace the buffer, so call it before reading `this.buffer`. */
  private reserve(size: number): number {
    if (this.size + size > this.buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.size + size, this.buffer.length * 2));
      this.buffer.copy(larger, 0, 0, this.size);
      this.buffer = larger;
    }
    this.size += size;
    return this.size - size;
  }

  byte(value: number): void {
    const at = this.reserve(1);
    this.buffer[at] = value;
  }

  int(value: number, size = 4): void {
    const at = this.reserve(size);
    this.buffer.writeIntBE(value, at, size);
  }

  long(value: bigint): void {
    const at = this.reserve(8);
    this.buffer.writeBigInt64BE(value, at);
  }

  float(value: number): void {
    const at = this.reserve(4);
    this.buffer.writeFloatBE(value, at);
  }

  double(value: number): void {
    const at = this.reserve(8);
    this.buffer.writeDoubleBE(value, at);
  }

  bytes(bytes: Uint8Array): void {
    const at = this.reserve(bytes.length);
    this.buffer.set(bytes, at);
  }

  text(text: string): void {
    const size = Buffer.byteLength(text);
    this.int(size);
    const at = this.reserve(size);
    this.buffer.write(text, at);
  }

  finish(): Buffer {
    return this.buffer.subarray(0, this.size);
  }
}
