import type { Item } from '../items.js';
import type { PlannedSource } from '../source.js';
import type { Place } from './cursor.js';

/** One element of the source, with what the rest of the traversal makes of it. */
export interface Entry {
  readonly position: Uint8Array;
  readonly results: readonly Item[];
}

export interface Request {
  /** The entries start after this place, or at it if some of its results are left. */
  readonly place: Place | undefined;
  readonly reverse: boolean;
  /** No more entries with results than this will be used. */
  readonly wanted: number;
}

/** A traversal's results as entries, in an order that is the same each time. */
export interface Pager {
  /** Equal exactly when positions from one pager are valid in another of the same plan. */
  readonly signature: string;
  entries(request: Request): AsyncIterable<Entry[]>;
}

/** Follows the access's own order, at a cost that does not depend on the place. */
export function storedPager(source: PlannedSource): Pager {
  return { signature: `stored ${source.access.signature}`, entries: (request) => storedEntries(source, request) };
}

async function* storedEntries(source: PlannedSource, { place, reverse, wanted }: Request): AsyncIterable<Entry[]> {
  const after = place?.skip ? await positionBefore(source, place.position, reverse) : place?.position;
  for await (const hits of source.access.read({ after, reverse, expected: wanted, positions: true })) {
    // A batch may be far longer than a page, and each hit that is run may cost a read.
    for (let start = 0, size = wanted; start < hits.length; start += size, size *= 2) {
      const some = hits.slice(start, start + size);
      const results = await source.run(some);
      yield some.map((hit, i) => ({ position: hit.position as Uint8Array, results: results[i] as Item[] }));
    }
  }
}

async function positionBefore(
  source: PlannedSource,
  after: Uint8Array,
  reverse: boolean,
): Promise<Uint8Array | undefined> {
  for await (const [hit] of source.access.read({ after, reverse: !reverse, expected: 1, positions: true })) {
    return hit?.position;
  }
  return undefined;
}
