import { type Batch, emptyBatch } from '../records.js';

export const BATCH_RECORDS = 5000;
/** A reader's batch is about one chunk of its file, so this bounds a batch of large records in bytes. */
const MAX_PARTS = 64;

/** Joins and cuts one file's batches to the size that is best to write. */
export async function* evened(parts: AsyncIterable<Batch>): AsyncIterable<Batch> {
  let batch: Batch | undefined;
  let joined = 0;
  for await (const part of parts) {
    batch ??= emptyBatch(part.file);
    batch.skipped += part.skipped;
    for (const rejection of part.rejections) batch.rejections.push(rejection);
    for (const record of part.records) {
      if (batch.records.push(record) < 2 * BATCH_RECORDS) continue;
      yield batch;
      batch = emptyBatch(part.file);
    }
    if (++joined < MAX_PARTS && batch.records.length + batch.rejections.length < BATCH_RECORDS) continue;
    yield batch;
    batch = undefined;
    joined = 0;
  }
  if (batch) yield batch;
}
