import { FormatError } from '../model/errors.js';

export function damaged(what: string): FormatError {
  return new FormatError(`Stored bytes are damaged: ${what}. Run \`tallgraph verify\` to find the rows.`);
}

/** Reads what `ByteWriter` wrote, and throws rather than pass the end. */
export class ByteReader {
  constructor(
    public bytes: Buffer,
    public at = 0,
  ) {}

  byte(): number {
    const value = this.bytes[this.at++];
    if (value === undefined) throw damaged('a value is cut short');
    return value;
  }

  /** Moves past `count` bytes and gives where they start. */
  skip(count: number): number {
    if (this.at + count > this.bytes.length) throw damaged('a value is cut short');
    this.at += count;
    return this.at - count;
  }

  raw(count: number): Buffer {
    return this.bytes.subarray(this.skip(count), this.at);
  }

  text(count: number, encoding: 'latin1' | 'utf8' | 'utf16le'): string {
    return this.bytes.toString(encoding, this.skip(count), this.at);
  }

  bigEndian(count: number): number {
    let value = 0;
    for (let i = this.skip(count); i < this.at; i++) value = value * 256 + (this.bytes[i] as number);
    return value;
  }

  count(): number {
    const first = this.byte();
    return first < 0xf0 ? first : this.bigEndian(first - 0xef);
  }

  double(): number {
    return this.bytes.readDoubleBE(this.skip(8));
  }
}
