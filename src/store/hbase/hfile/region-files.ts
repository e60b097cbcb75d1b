import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Region } from '../cluster/meta.js';
import { ROW_OFFSET, rowLengthOf } from '../rpc/cell-block.js';
import type { CellSorter } from './cell-sorter.js';
import { HFileWriter } from './hfile-writer.js';

export interface WrittenFile {
  readonly region: Region;
  readonly name: string;
  readonly bytes: number;
}

/** Keeps each file's index, which a server holds in memory, under a megabyte or so. */
const LARGEST_FILE_BYTES = 2 ** 30;

/** Writes the sorter's cells into `folder` as HFiles, none of which crosses a region's end. */
export async function writeRegionFiles(
  sorter: CellSorter,
  regions: readonly Region[],
  folder: string,
  signal: AbortSignal | undefined,
): Promise<WrittenFile[]> {
  mkdirSync(folder, { recursive: true });
  const files: WrittenFile[] = [];
  let regionIndex = 0;
  let writer: HFileWriter | undefined;
  // HBase takes only names of hexadecimal digits for store files.
  const nextName = (): string => files.length.toString(16).padStart(8, '0');
  const endFile = (): void => {
    if (!writer) return;
    writer.finish();
    files.push({ region: regions[regionIndex] as Region, name: nextName(), bytes: writer.size });
    writer = undefined;
  };
  try {
    await sorter.drain((bytes, at) => {
      while (!startsBefore(bytes, at, (regions[regionIndex] as Region).end)) {
        endFile();
        regionIndex++;
      }
      if (writer && writer.size >= LARGEST_FILE_BYTES) endFile();
      writer ??= new HFileWriter(join(folder, nextName()));
      writer.add(bytes, at);
    }, signal);
    endFile();
    return files;
  } finally {
    writer?.abandon();
  }
}

/** Whether the cell's row comes before `end`, where an empty end is open. */
function startsBefore(bytes: Buffer, at: number, end: Buffer): boolean {
  const length = rowLengthOf(bytes, at);
  for (let i = 0; i < end.length; i++) {
    if (i === length) return true;
    const difference = (bytes[at + ROW_OFFSET + i] as number) - (end[i] as number);
    if (difference !== 0) return difference < 0;
  }
  return end.length === 0;
}
