import type { VertexInput } from '../model/writer.js';
import type { SourceRecord } from './records.js';
import { ScratchFile } from './scratch-file.js';
import { packRecords, unpackRecords } from './wire.js';

/** Records set aside on disk, to be read again in order. */
export class Spool {
  private readonly disk = new ScratchFile();
  private readonly groups: { file: string; size: number }[] = [];

  add(records: readonly VertexInput[], file = ''): void {
    if (records.length === 0) return;
    const bytes = packRecords(records);
    this.disk.append(bytes);
    this.groups.push({ file, size: bytes.length });
  }

  *replay(): Iterable<{ file: string; records: SourceRecord[] }> {
    let position = 0;
    for (const { file, size } of this.groups) {
      yield { file, records: unpackRecords(this.disk.read(Buffer.allocUnsafe(size), position)) };
      position += size;
    }
  }

  close(): void {
    this.disk.close();
  }
}
