import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Temporary bytes on disk. The file has no name, so not even a killed process leaves it behind. */
export class ScratchFile {
  size = 0;
  private descriptor: number | undefined;

  append(bytes: Uint8Array): void {
    if (this.descriptor === undefined) {
      const path = join(tmpdir(), `tallgraph-${randomUUID()}`);
      this.descriptor = openSync(path, 'wx+', 0o600);
      unlinkSync(path);
    }
    for (let done = 0; done < bytes.length; ) {
      done += writeSync(this.descriptor, bytes, done, bytes.length - done, this.size + done);
    }
    this.size += bytes.length;
  }

  read<View extends NodeJS.ArrayBufferView>(into: View, position: number): View {
    if (this.descriptor !== undefined) readSync(this.descriptor, into, 0, into.byteLength, position);
    return into;
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
