import { aligned } from './heap.js';

/**
 * Cuts a buffer into arrays, in the order they are asked for. With no buffer it only adds up their
 * sizes, so one constructor both states a layout and measures it.
 */
export class Carver {
  bytes = 0;

  constructor(private readonly buffer?: SharedArrayBuffer) {}

  uint8(length: number): Uint8Array {
    return this.cut(Uint8Array, length);
  }

  uint16(length: number): Uint16Array {
    return this.cut(Uint16Array, length);
  }

  uint32(length: number): Uint32Array {
    return this.cut(Uint32Array, length);
  }

  float64(length: number): Float64Array {
    return this.cut(Float64Array, length);
  }

  private cut<T>(type: ArrayType<T>, length: number): T {
    const start = this.bytes;
    this.bytes += aligned(length * type.BYTES_PER_ELEMENT);
    return this.buffer ? new type(this.buffer, start, length) : new type(NOTHING, 0, 0);
  }
}

export interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: SharedArrayBuffer, offset: number, length: number): T;
}

const NOTHING = new SharedArrayBuffer(0);

/** A zeroed array that worker threads can share. */
export function sharedArray<T>(type: ArrayType<T>, length: number): T {
  return new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT), 0, length);
}
