const INITIAL_BYTES = 4096;

/** A growing buffer that is used again and again: write, then `take`. */
export class ByteWriter {
  bytes: Buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  length = 0;

  /** Starts afresh, whatever an encoding that threw left behind. */
  reset(): this {
    if (this.bytes.length > 256 * INITIAL_BYTES) this.bytes = Buffer.allocUnsafeSlow(INITIAL_BYTES);
    this.length = 0;
    return this;
  }

  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }

  byte(value: number): this {
    this.reserve(1);
    this.bytes[this.length++] = value;
    return this;
  }

  raw(source: Uint8Array): this {
    this.reserve(source.length);
    this.bytes.set(source, this.length);
    this.length += source.length;
    return this;
  }

  latin1(text: string): this {
    this.reserve(text.length);
    for (let i = 0; i < text.length; i++) this.bytes[this.length++] = text.charCodeAt(i);
    return this;
  }

  /** The low `count` bytes of a safe, non-negative integer, highest first. */
  bigEndian(value: number, count: number): this {
    this.reserve(count);
    let rest = value;
    for (let i = count - 1; i >= 0; i--) {
      this.bytes[this.length + i] = rest % 256;
      rest = Math.floor(rest / 256);
    }
    this.length += count;
    return this;
  }

  /** A safe, non-negative integer, in bytes that sort as it does. */
  count(value: number): this {
    if (value < 0xf0) return this.byte(value);
    const size = byteCount(value);
    return this.byte(0xef + size).bigEndian(value, size);
  }

  double(value: number): this {
    this.reserve(8);
    this.length = this.bytes.writeDoubleBE(value, this.length);
    return this;
  }

  /** Flips every bit from `start` on, which reverses the order. */
  invertFrom(start: number): void {
    for (let i = start; i < this.length; i++) this.bytes[i] = ~(this.bytes[i] as number);
  }

  take(): Buffer {
    const { bytes, length } = this;
    const taken = Buffer.allocUnsafe(length);
    // A loop beats the call into native code for the short keys that most are.
    if (length > 48) bytes.copy(taken, 0, 0, length);
    else for (let i = 0; i < length; i++) taken[i] = bytes[i] as number;
    return taken;
  }
}

export function byteCount(value: number): number {
  let size = 0;
  for (let bound = 1; value >= bound; bound *= 256) size++;
  return size;
}
