import type { ElementKind } from '../../model/elements.js';
import type { OnConflict } from '../../model/writer.js';
import type { SourceRecord } from '../records.js';

/** An edge that lacks one of its ends has a `NotFoundError`. */
export type Outcome = 'written' | 'skipped' | Error;

/** Where a load's records go: the graph, or a dry run's checks. */
export interface Sink {
  /** One outcome a record. After a throw, the same records may be written again. */
  write(kind: ElementKind, records: readonly SourceRecord[], onConflict: OnConflict): Promise<readonly Outcome[]>;
  /** Called once all records are written, and not after a failure. */
  finish(): Promise<void>;
  /** Called when no write is under way. */
  close(): void;
}
