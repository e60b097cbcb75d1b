import type { RowChange } from '../store.js';
import { ChangeBatch } from './change-batch.js';
import type { Shelf } from './shelf.js';
import { SortedRuns } from './sorted-runs.js';
import type { LocalTable } from './table.js';

const MAX_DEFERRED_BYTES = 24 << 20;

type Batches = Map<LocalTable, ChangeBatch>;

/** Gets batches of changes onto a shelf, at once or deferred. */
export class BatchWriter {
  private readonly deferred: Batches = new Map();
  /** Deferred changes that came before those in `deferred`. */
  private readonly spilled = new Map<LocalTable, SortedRuns>();
  /** A failure stays here, so that no later write can vouch for changes that were lost. */
  private readonly flushes = new Map<LocalTable, Promise<void>>();

  constructor(
    private readonly shelf: Shelf,
    private readonly tableNamed: (name: string) => LocalTable,
    /** Where deferred changes that outgrow memory wait. With none, they are written as they fill it. */
    private readonly spillFolder: string | undefined,
  ) {}

  async write(changes: readonly RowChange[]): Promise<void> {
    const batches = this.pack(changes, new Map());
    await Promise.all(Array.from(batches, ([table, batch]) => this.writeBatch(table, batch)));
  }

  async defer(changes: readonly RowChange[]): Promise<void> {
    // Waiting for the flush before keeps memory bounded however many callers there are.
    while (this.flushes.size > 0) await Promise.all(this.flushes.values());
    this.pack(changes, this.deferred);
    for (const [table, batch] of this.deferred) {
      if (batch.size <= MAX_DEFERRED_BYTES) continue;
      if (this.spillFolder === undefined || !batch.isAllPacked) void this.flush(table);
      else {
        const runs = this.spilled.get(table) ?? new SortedRuns(this.spillFolder);
        this.spilled.set(table, runs);
        runs.add(batch);
        this.deferred.set(table, new ChangeBatch());
      }
    }
  }

  get isFlushed(): boolean {
    return this.deferred.size === 0 && this.flushes.size === 0;
  }

  async flushAll(): Promise<void> {
    await Promise.all([...this.deferred.keys(), ...this.flushes.keys()].map((table) => this.flush(table)));
  }

  flush(table: LocalTable): Promise<void> | undefined {
    const batch = this.deferred.get(table);
    if (this.deferred.delete(table) && batch) {
      const flushed = this.writeDeferred(table, batch).then(() => void this.flushes.delete(table));
      flushed.catch(() => {});
      this.flushes.set(table, flushed);
    }
    return this.flushes.get(table);
  }

  private pack(changes: readonly RowChange[], batches: Batches): Batches {
    for (const change of changes) {
      const table = this.tableNamed(change.table);
      const batch = batches.get(table);
      if (batch) batch.add(change);
      else batches.set(table, new ChangeBatch().add(change));
    }
    return batches;
  }

  private async writeDeferred(table: LocalTable, last: ChangeBatch): Promise<void> {
    const runs = this.spilled.get(table);
    if (!runs) return this.writeBatch(table, last);
    this.spilled.delete(table);
    try {
      const joins = last.isAllPacked && last.size > 0;
      if (joins) runs.add(last);
      for (const batch of runs.merged()) await this.writeBatch(table, batch);
      if (!joins) await this.writeBatch(table, last);
    } finally {
      runs.close();
    }
  }

  /** A very large batch takes several commits, so that each can reuse the pages that an earlier one freed. */
  private async writeBatch(table: LocalTable, batch: ChangeBatch): Promise<void> {
    let changes = batch.sorted();
    while (changes.length > 0) changes = await this.shelf.write(() => table.applySome(batch, changes));
  }
}
