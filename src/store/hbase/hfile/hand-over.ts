import { existsSync, rmSync } from 'node:fs';
import type { Cluster } from '../cluster/cluster.js';
import type { Region } from '../cluster/meta.js';
import { decodeFields } from '../rpc/connection.js';
import { asFailure } from '../rpc/failure.js';
import { Message } from '../rpc/protobuf.js';
import { scanRegion } from '../rpc/region-scan.js';

export interface RegionFile {
  readonly family: string;
  readonly path: string;
  /** The same file, as the region servers name it. */
  readonly serverUrl: string;
}

/**
 * Asks the region's server to adopt the files, all or none. Gives the reason if it would not, as when
 * it cannot read them or the region has split.
 */
export async function handOver(
  cluster: Cluster,
  region: Region,
  files: readonly RegionFile[],
  signal: AbortSignal | undefined,
): Promise<string | undefined> {
  const retry = cluster.retry(signal);
  const refused = async (reason: string): Promise<string | undefined> => {
    // An attempt whose reply was lost may have succeeded, and moved the files away.
    const areGone = files.every(({ path }) => !existsSync(path));
    return areGone && (await holdsRows(cluster, region, signal)) ? undefined : reason;
  };
  for (let current = region; ; ) {
    try {
      const isAdopted = await adopt(cluster, current, files, cluster.location.timeoutMs);
      if (!isAdopted) return refused(`${current.server} could not read the files, or their region has split`);
      for (const { path } of files) rmSync(path, { force: true });
      return undefined;
    } catch (error) {
      const failure = cluster.noteFailure(current, error);
      if (failure.mayHaveApplied && failure.exception) return refused(failure.message);
      await retry.after(failure);
      const map = await retry.run(() => cluster.loadRegions(region.table));
      current = map.holding(region.start) ?? current;
    }
  }
}

async function adopt(
  cluster: Cluster,
  region: Region,
  files: readonly RegionFile[],
  timeoutMs: number,
): Promise<boolean> {
  const server = cluster.servers.connect(region.server);
  const prepare = new Message().begin(1).text(1, cluster.location.namespace).text(2, region.table).end();
  const prepared = await server.call(
    'PrepareBulkLoad',
    prepare.bytes(2, region.specifier).finish(),
    decodeFields,
    timeoutMs,
  );
  const token = prepared.text(1);

  const request = new Message().bytes(1, region.specifier);
  for (const { family, serverUrl } of files) request.begin(2).text(1, family).text(2, serverUrl).end();
  try {
    const reply = await server.call(
      'BulkLoadHFile',
      request.uint(3, 1).text(5, token).finish(),
      decodeFields,
      timeoutMs,
    );
    return reply.uint(1) === 1;
  } finally {
    const cleanup = new Message().text(1, token).bytes(2, region.specifier).finish();
    await server.call('CleanupBulkLoad', cleanup, decodeFields, timeoutMs).catch(asFailure);
  }
}

/** Whether the keys of `region` have any cell, or any marker of a deleted one. */
export function holdsRows(cluster: Cluster, region: Region, signal: AbortSignal | undefined): Promise<boolean> {
  return cluster.retry(signal).run(async () => {
    const map = cluster.knownRegions(region.table) ?? (await cluster.loadRegions(region.table));
    const current = map.holding(region.start);
    if (!current) throw cluster.noteGap(region.table);
    const scan = {
      region: current.specifier,
      ranges: [current],
      families: undefined,
      reverse: false,
      rows: 1,
      raw: true,
    };
    try {
      return (
        (await scanRegion(cluster.servers.connect(current.server), scan, cluster.location.timeoutMs)).rows.length > 0
      );
    } catch (error) {
      throw cluster.noteFailure(current, error);
    }
  });
}
