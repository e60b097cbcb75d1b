import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';

const BUFFER_BYTES = 256 * 1024;
/** Below this a loop is faster than the call into native code. */
const SHORT_COPY = 96;

export function copyBytes(source: Buffer, from: number, to: number, target: Buffer, at: number): number {
  if (to - from > SHORT_COPY) return at + source.copy(target, at, from, to);
  let next = at;
  for (let i = from; i < to; i++) target[next++] = source[i] as number;
  return next;
}

/** A new file, written through a buffer. */
export class OutputFile {
  readonly #descriptor: number;
  readonly #buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  #used = 0;
  #isOpen = true;
  size = 0;

  constructor(path: string) {
    this.#descriptor = openSync(path, 'wx');
  }

  write(bytes: Buffer, from = 0, to = bytes.length): void {
    if (this.#used + to - from > BUFFER_BYTES) this.#flush();
    if (to - from > BUFFER_BYTES) writeFileSync(this.#descriptor, bytes.subarray(from, to));
    else this.#used = copyBytes(bytes, from, to, this.#buffer, this.#used);
    this.size += to - from;
  }

  finish({ durable }: { durable: boolean }): void {
    this.#flush();
    if (durable) fsyncSync(this.#descriptor);
    this.close();
  }

  /** Drops what is still in the buffer. */
  close(): void {
    if (this.#isOpen) closeSync(this.#descriptor);
    this.#isOpen = false;
  }

  #flush(): void {
    writeFileSync(this.#descriptor, this.#buffer.subarray(0, this.#used));
    this.#used = 0;
  }
}
