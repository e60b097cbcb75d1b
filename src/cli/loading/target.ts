import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Graph } from '../../graph/graph.js';
import type { Target } from '../../io/load/load.js';
import { NotFoundError } from '../../model/errors.js';
import { openGraph } from '../../open-graph.js';
import { parseLocation } from '../../store/location.js';

/** Opens the graph when `work` asks for it, and closes it after. A dry run creates none, and checks against an empty one. */
export async function withTarget<T>(where: string, dryRun: boolean, work: (target: Target) => Promise<T>): Promise<T> {
  let graph: Graph | undefined;
  const standIn = (error: unknown): Promise<Graph> => {
    if (dryRun && error instanceof NotFoundError) return openGraph('memory:');
    throw error;
  };
  try {
    return await work(async () => {
      graph = await openGraph(where, { create: !dryRun, cache: false }).catch(standIn);
      return graph;
    });
  } finally {
    await graph?.close();
  }
}

export function sameLocation(one: string, other: string): boolean {
  const canonical = (where: string): string => {
    const location = parseLocation(where);
    if (location.kind !== 'embedded') return where.replace(/\/?(\?.*)?$/, '');
    return existsSync(location.folder) ? realpathSync(location.folder) : resolve(location.folder);
  };
  return canonical(one) === canonical(other);
}
