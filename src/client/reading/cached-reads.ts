import type { StoredElement } from '../../layout/element-body.js';
import { mainValue } from '../../layout/element-row.js';
import type { ElementKind } from '../../model/elements.js';
import { type Id, type IdKey, idKey } from '../../model/ids.js';
import type { ReadOptions } from '../../model/reader.js';
import { untilAborted } from '../../store/rules.js';
import type { Context } from '../context.js';
import {
  type ElementState,
  hasExpired,
  loadStates,
  nameKey,
  unexpired,
  visibleRecord,
} from '../protocol/element-state.js';
import type { Caches, Flight } from './caches.js';
import type { AdjacentEdge } from './hits.js';

/** A hop that gives more edges than this is streamed and not kept. */
const MAX_KEPT_EDGES = 50_000;

type Found = StoredElement | undefined;

export async function getThroughCache(
  context: Context,
  { elements }: Caches,
  kind: ElementKind,
  ids: readonly Id[],
  options: ReadOptions | undefined,
): Promise<Found[]> {
  const now = context.environment.monotonic();
  const missing: { kind: ElementKind; id: Id }[] = [];
  const flights: [string, Flight<Promise<Found>>][] = [];
  // It starts once `missing` is complete. Others may share it, so it has no signal.
  const loading = Promise.resolve().then(() => loadStates(context, missing, { cost: options?.cost }));
  const keys = ids.map((id) => nameKey(kind, id));
  if (options?.fresh) for (const key of keys) elements.forget(key);
  const answers = keys.map((key, i) => {
    const found = elements.find(key, '', now);
    if (found) return 'value' in found ? found.value : found.shared;
    const at = missing.push({ kind, id: ids[i] as Id }) - 1;
    const record = loading.then((states) => {
      const state = states[at] as ElementState;
      const value = visibleRecord(context, state);
      elements.land(key, flight, {
        value,
        bytes: 300 + 2 * (mainValue(state.cells)?.length ?? 0) + 60 * (value?.properties.size ?? 0),
      });
      return value;
    });
    const flight = elements.begin(key, '', record);
    flights.push([key, flight]);
    return record;
  });
  elements.count(ids.length, missing.length);
  loading.catch(() => {
    for (const [key, flight] of flights) elements.land(key, flight);
  });
  const records = await untilAborted(Promise.all(answers), options?.signal);
  return records.map((record) => unexpired(context, record));
}

/** `read` gives the edges of some of the vertices from the store; `variant` names what it selects. */
export async function* incidentThroughCache(
  context: Context,
  caches: Caches,
  vertices: readonly Id[],
  variant: string,
  read: (vertices: readonly Id[]) => AsyncIterable<AdjacentEdge[]>,
  options: ReadOptions | undefined,
): AsyncGenerator<readonly AdjacentEdge[]> {
  const { adjacency } = caches;
  const cached: AdjacentEdge[] = [];
  const underWay = new Set<Promise<unknown>>();
  const partition = (wanted: readonly Id[]): { missing: Id[]; awaited: Id[] } => {
    const now = context.environment.monotonic();
    const missing: Id[] = [];
    const awaited: Id[] = [];
    for (const vertex of wanted) {
      const key = nameKey('vertex', vertex);
      if (options?.fresh) adjacency.forget(key);
      const found = adjacency.find(key, variant, now);
      if (!found || ('value' in found && caches.predatesWrite(found.value, found.staleAt))) missing.push(vertex);
      else if ('value' in found) for (const hit of found.value) cached.push(hit);
      else {
        awaited.push(vertex);
        underWay.add(found.shared);
      }
    }
    return { missing, awaited };
  };
  let { missing, awaited } = partition(vertices);
  if (awaited.length > 0) {
    await untilAborted(Promise.all(underWay), options?.signal);
    // What another reader has not finished by its first replies is too long to share.
    const second = partition(awaited);
    missing = [...missing, ...second.missing, ...second.awaited];
  }
  adjacency.count(vertices.length, missing.length);
  const { vertexTtlMs, edgeTtlMs } = context.catalog.current.document.tables;
  const live = vertexTtlMs || edgeTtlMs ? cached.filter((hit) => !hasExpired(context, hit.expiresAt)) : cached;
  if (live.length > 0) yield live;
  if (missing.length > 0) yield* readAndKeep(context, adjacency, missing, variant, read(missing));
}

async function* readAndKeep(
  context: Context,
  adjacency: Caches['adjacency'],
  vertices: readonly Id[],
  variant: string,
  batches: AsyncIterable<AdjacentEdge[]>,
): AsyncGenerator<readonly AdjacentEdge[]> {
  let release = (): void => {};
  const shared = new Promise<void>((resolve) => {
    release = resolve;
  });
  const flights = vertices.map((vertex) => adjacency.begin(nameKey('vertex', vertex), variant, shared));
  const land = (lists?: Map<IdKey, AdjacentEdge[]>): void => {
    for (const [i, vertex] of vertices.entries()) {
      const value = lists && (lists.get(idKey(vertex)) ?? []);
      const answer = value && { value, bytes: value.reduce((sum, hit) => sum + hit.detach(), 100) };
      adjacency.land(nameKey('vertex', vertex), flights[i] as Flight<Promise<unknown>>, answer);
    }
    release();
  };
  let lists: Map<IdKey, AdjacentEdge[]> | undefined = new Map();
  let count = 0;
  let complete = false;
  try {
    for await (const hits of batches) {
      count += hits.length;
      if (count > MAX_KEPT_EDGES) lists = undefined;
      for (const hit of lists ? hits : []) {
        const near = idKey(hit.direction === 'out' ? hit.from : hit.to);
        if (!lists?.get(near)?.push(hit)) lists?.set(near, [hit]);
      }
      // A prompt consumer ends a short read before this runs. Sharers must not wait for a slow one.
      context.environment.defer(release);
      yield hits;
    }
    complete = true;
  } finally {
    land(complete ? lists : undefined);
  }
}
