import protobuf from 'protobufjs/minimal.js';
import { NO_BYTES } from '../../keys.js';

export type Reader = protobuf.Reader;
export const readerOf = (bytes: Buffer): Reader => new protobuf.BufferReader(bytes);

const VARINT = 0;
const DELIMITED = 2;

/** Writes one message field by field, with no object tree in between. */
export class Message {
  readonly #writer: protobuf.Writer = new protobuf.BufferWriter();

  /** Also for booleans and enumerations. */
  uint(field: number, value: number): this {
    this.#writer.uint32(field << 3);
    if (value <= 0xffff_ffff) this.#writer.uint32(value);
    else this.#writer.uint64(value);
    return this;
  }

  long(field: number, value: bigint): this {
    const halves = { low: Number(value & 0xffff_ffffn), high: Number(value >> 32n), unsigned: true };
    this.#writer.uint32(field << 3).uint64(halves);
    return this;
  }

  /** Also for a nested message that is already encoded. */
  bytes(field: number, value: Uint8Array): this {
    this.#writer.uint32((field << 3) | DELIMITED).bytes(value);
    return this;
  }

  text(field: number, value: string): this {
    this.#writer.uint32((field << 3) | DELIMITED).string(value);
    return this;
  }

  /** Starts a nested message, which `end` closes. */
  begin(field: number): this {
    this.#writer.uint32((field << 3) | DELIMITED).fork();
    return this;
  }

  end(): this {
    this.#writer.ldelim();
    return this;
  }

  finish(): Buffer {
    return this.#writer.finish(true) as Buffer;
  }
}

/** Reads a varint of up to 64 bits exactly. */
export function readLong(reader: Reader): bigint {
  const start = reader.pos;
  reader.skip();
  let value = 0n;
  for (let at = reader.pos - 1; at >= start; at--) value = (value << 7n) | BigInt((reader.buf[at] as number) & 0x7f);
  return value;
}

/** A message decoded one level deep, for replies off the hot path. Absent fields read as zero or empty. */
export class Fields {
  readonly #numbers = new Map<number, bigint>();
  readonly #bytes = new Map<number, Buffer[]>();

  constructor(message: Buffer) {
    const reader = readerOf(message);
    while (reader.pos < reader.len) {
      const tag = reader.uint32();
      const field = tag >>> 3;
      if ((tag & 7) === VARINT) this.#numbers.set(field, readLong(reader));
      else if ((tag & 7) === DELIMITED) this.#bytes.set(field, [...this.all(field), reader.bytes() as Buffer]);
      else reader.skipType(tag & 7);
    }
  }

  has(field: number): boolean {
    return this.#numbers.has(field) || this.#bytes.has(field);
  }

  long(field: number): bigint {
    return this.#numbers.get(field) ?? 0n;
  }

  uint(field: number): number {
    return Number(this.long(field));
  }

  all(field: number): Buffer[] {
    return this.#bytes.get(field) ?? [];
  }

  bytes(field: number): Buffer {
    return this.all(field)[0] ?? NO_BYTES;
  }

  text(field: number): string {
    return this.bytes(field).toString();
  }

  message(field: number): Fields {
    return new Fields(this.bytes(field));
  }
}
