import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { ClosedError, InvalidArgumentError, messageOf, StoreError, TallgraphError } from '../../../model/errors.js';
import { checkKeys } from '../../rules.js';
import type { RowChange } from '../../store.js';
import { completeRegions } from '../admin.js';
import type { Cluster } from '../cluster/cluster.js';
import type { Region } from '../cluster/meta.js';
import { openHBaseStore } from '../index.js';
import { WRITE_ONCE_TIME } from '../mutate.js';
import { CellSorter } from './cell-sorter.js';
import { handOver, holdsRows, type RegionFile } from './hand-over.js';
import { writeRegionFiles } from './region-files.js';

export interface HFileLoadOptions {
  /** The tables to fill. They must exist, and never have been written. */
  readonly tables: readonly string[];
  /** Takes a new subfolder with the sort files and the HFiles: twice the size of the data at most. */
  readonly folder: string;
  /** The URL of `folder` on the region servers, if not the same local path. */
  readonly serverFolder?: string | undefined;
  /** Memory for sorting each family of each table, by default 32 MiB. */
  readonly sortBytes?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface HFileLoadResult {
  readonly files: number;
  readonly bytes: number;
  /** Tables with files that no server took, each in the layout that `completebulkload` reads. */
  readonly left: readonly { readonly table: string; readonly folder: string; readonly reason: string }[];
}

const SORT_BYTES = 32 * 1024 * 1024;

export async function beginHFileLoad(location: string, options: HFileLoadOptions): Promise<HFileLoad> {
  const { cluster } = await openHBaseStore(location);
  try {
    for (const table of options.tables) {
      for (const region of await regionsOf(cluster, table, options.signal)) {
        if (!(await holdsRows(cluster, region, options.signal))) continue;
        throw new InvalidArgumentError(
          `HFiles are for a first load, but ${cluster.fullName(table)} has been written to. Load without HFiles, or into a new namespace.`,
        );
      }
    }
    return new HFileLoad(cluster, options);
  } catch (error) {
    cluster.servers.close();
    throw explained(error, options.folder);
  }
}

/** Collects puts on disk and gives them to HBase as whole files. None is readable before `finish`. */
export class HFileLoad {
  readonly #cluster: Cluster;
  readonly #options: HFileLoadOptions;
  readonly #folder: string;
  /** By table, then by family. */
  readonly #sorters: Map<string, Map<string, CellSorter>>;
  #hasEnded = false;

  constructor(cluster: Cluster, options: HFileLoadOptions) {
    this.#cluster = cluster;
    this.#options = options;
    this.#sorters = new Map(options.tables.map((table) => [table, new Map()]));
    mkdirSync(options.folder, { recursive: true });
    this.#folder = mkdtempSync(resolve(options.folder, `${cluster.location.namespace}-`));
  }

  /** Of several puts to one column, the last is kept. */
  async mutate(changes: readonly RowChange[]): Promise<void> {
    this.#checkOpen();
    checkKeys(changes);
    try {
      for (const { table, key, put, delete: deleted } of changes) {
        if (deleted?.length) throw new InvalidArgumentError('An HFile load takes only puts. Delete after it ends.');
        // The tables hold no delete markers, so the earliest time is safe, and every later write wins.
        if (put) for (const cell of put) this.#sorter(table, cell.family).add(key, cell, WRITE_ONCE_TIME);
      }
    } catch (error) {
      throw explained(error, this.#folder);
    }
  }

  async finish(): Promise<HFileLoadResult> {
    this.#checkOpen();
    this.#hasEnded = true;
    const result = { files: 0, bytes: 0, left: [] as HFileLoadResult['left'][number][] };
    try {
      // Nothing is handed over until everything is written, so a full disk leaves the tables untouched.
      const filesByRegion = new Map<Region, RegionFile[]>();
      for (const table of this.#sorters.keys()) result.bytes += await this.#writeTable(table, filesByRegion);
      await Promise.all(
        [...filesByRegion].map(async ([region, files]) => {
          result.files += files.length;
          const reason = await handOver(this.#cluster, region, files, this.#options.signal);
          const table = this.#cluster.fullName(region.table);
          if (reason === undefined) for (const { path } of files) rmSync(path, { force: true });
          else if (!result.left.some((left) => left.table === table)) {
            result.left.push({ table, folder: join(this.#folder, region.table), reason });
          }
        }),
      );
      return result;
    } catch (error) {
      result.left = [];
      throw explained(error, this.#folder);
    } finally {
      this.#cluster.servers.close();
      if (result.left.length === 0) rmSync(this.#folder, { recursive: true, force: true });
    }
  }

  /** Drops what was collected. After `finish` it does nothing. */
  abandon(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#cluster.servers.close();
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async #writeTable(table: string, filesByRegion: Map<Region, RegionFile[]>): Promise<number> {
    const { signal, serverFolder } = this.#options;
    const root = serverFolder
      ? `${serverFolder.replace(/\/$/, '')}/${basename(this.#folder)}`
      : `file://${this.#folder}`;
    const regions = await regionsOf(this.#cluster, table, signal);
    let total = 0;
    for (const [family, sorter] of this.#sorters.get(table) ?? []) {
      const folder = join(this.#folder, table, family);
      for (const { region, name, bytes } of await writeRegionFiles(sorter, regions, folder, signal)) {
        const file = { family, path: join(folder, name), serverUrl: `${root}/${table}/${family}/${name}` };
        filesByRegion.set(region, [...(filesByRegion.get(region) ?? []), file]);
        total += bytes;
      }
    }
    return total;
  }

  #sorter(table: string, family: string): CellSorter {
    const families = this.#sorters.get(table);
    if (!families) throw new InvalidArgumentError(`The table ${table} is not among those of this HFile load.`);
    let sorter = families.get(family);
    if (!sorter) {
      sorter = new CellSorter(join(this.#folder, `${table}.${family}`), this.#options.sortBytes ?? SORT_BYTES);
      families.set(family, sorter);
    }
    return sorter;
  }

  #checkOpen(): void {
    if (this.#hasEnded) throw new ClosedError('This HFile load has ended. Begin another.');
    this.#options.signal?.throwIfAborted();
  }
}

/** What to run for the files that were left, once they are where the cluster can read them. */
export function completionCommands({ left }: HFileLoadResult): string[] {
  return left.map(({ table, folder }) => `hbase completebulkload '${folder.replaceAll("'", "'\\''")}' ${table}`);
}

async function regionsOf(cluster: Cluster, table: string, signal: AbortSignal | undefined): Promise<readonly Region[]> {
  return (await cluster.retry(signal).run(() => completeRegions(cluster, table))).regions;
}

function explained(error: unknown, folder: string): unknown {
  if (error instanceof TallgraphError || !(error instanceof Error && 'syscall' in error)) return error;
  return new StoreError(`Cannot write HFiles in ${folder}: ${messageOf(error)}. Choose a writable folder with room.`, {
    cause: error,
  });
}
