import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, StoreError } from '../../model/errors.js';
import { compareKeys } from '../keys.js';
import { ChangeBatch } from './change-batch.js';

const CHUNK_BYTES = 256 << 10;
const MERGED_BYTES = 2 << 20;

interface Chunk {
  readonly position: number;
  readonly size: number;
}

interface Cursor {
  readonly chunks: Chunk[];
  changes: ChangeBatch;
  at: number;
  lastKey: Uint8Array;
}

/**
 * Sorted batches of one table that wait in a file. A batch of scattered keys rewrites most of a table,
 * so writing each as it fills would make a load's cost grow with the square of its size.
 */
export class SortedRuns {
  private readonly runs: Chunk[][] = [];
  private readonly file: number;
  private size = 0;

  constructor(private readonly folder: string) {
    const path = join(folder, `${randomUUID()}.sorting`);
    this.file = this.explained(() => openSync(path, 'wx+'));
    // Open but nameless, it goes with the process, however that ends.
    unlinkSync(path);
  }

  add(batch: ChangeBatch): void {
    const chunks: Chunk[] = [];
    let chunk = new ChangeBatch();
    let previous = 0;
    const write = (): void => {
      for (let done = 0; done < chunk.size; ) {
        done += this.explained(() => writeSync(this.file, chunk.bytes, done, chunk.size - done, this.size + done));
      }
      chunks.push({ position: this.size, size: chunk.size });
      this.size += chunk.size;
      chunk = new ChangeBatch();
    };
    for (const change of batch.sorted()) {
      // Changes to one row stay in one chunk, and so keep their order against other runs'.
      if (chunk.size >= CHUNK_BYTES && compareKeys(batch.key(previous), batch.key(change)) !== 0) write();
      chunk.addPacked(batch.bytes, change, batch.end(change));
      previous = change;
    }
    write();
    this.runs.push(chunks);
  }

  /** Every change, in batches whose keys all lie above the batch before's. */
  *merged(): Generator<ChangeBatch> {
    let cursors = this.runs.map((chunks) => this.load(chunks));
    let batch = new ChangeBatch();
    while (cursors.length > 0) {
      const bound = cursors.map(({ lastKey }) => lastKey).reduce((a, b) => (compareKeys(a, b) <= 0 ? a : b));
      cursors = cursors.flatMap((cursor) => {
        const { changes, chunks, at: start } = cursor;
        while (cursor.at < changes.size && compareKeys(changes.key(cursor.at), bound) <= 0)
          cursor.at = changes.end(cursor.at);
        batch.addPacked(changes.bytes, start, cursor.at);
        if (cursor.at < changes.size) return [cursor];
        return chunks.length > 0 ? [this.load(chunks)] : [];
      });
      if (batch.size < MERGED_BYTES && cursors.length > 0) continue;
      yield batch;
      batch = new ChangeBatch();
    }
  }

  close(): void {
    closeSync(this.file);
  }

  /** Takes the first of the chunks. */
  private load(chunks: Chunk[]): Cursor {
    const { position, size } = chunks.shift() as Chunk;
    const bytes = Buffer.allocUnsafe(size);
    for (let read = 0; read < size; )
      read += this.explained(() => readSync(this.file, bytes, read, size - read, position + read));
    const changes = new ChangeBatch().addPacked(bytes, 0, size);
    let last = 0;
    while (changes.end(last) < size) last = changes.end(last);
    return { chunks, changes, at: 0, lastKey: changes.key(last) };
  }

  private explained<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      throw new StoreError(`Cannot sort a load in ${this.folder}: ${messageOf(cause)}. Check that its disk has room.`, {
        cause,
      });
    }
  }
}
