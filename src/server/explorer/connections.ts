import type { GraphClient } from '../../client/client.js';
import type { EdgeHit, ReadOptions } from '../../model/reader.js';
import { firstHits } from '../survey.js';
import type { CatalogView } from './views.js';

const VERTICES_OF_A_LABEL = 20;
const EDGES_OF_A_READ = 50;
const MOST_READS = 2000;

type Connection = CatalogView['connections'][number];

/** Which labels each edge label joins: as the schema declares, or else as seen around a few vertices of each label. */
export async function connectionsOf(client: GraphClient, options: ReadOptions): Promise<Connection[]> {
  const schema = await client.schema();
  if (!schema) return sampledConnections(client, options);
  return Object.entries(schema.edges).flatMap(([label, { connections }]) =>
    connections.map((ends) => ({ label, ...ends })),
  );
}

async function sampledConnections(client: GraphClient, options: ReadOptions): Promise<Connection[]> {
  const labels = await client.labels();
  // Each pair of labels gets its own read while they are few, so that a common edge label cannot hide a rare one.
  const byEdgeLabel = labels.vertex.length * labels.edge.length <= MOST_READS / 2;
  const filters = byEdgeLabel ? labels.edge.map((label) => [label]) : [undefined];
  const edges: EdgeHit[] = [];
  for (const label of labels.vertex.slice(0, MOST_READS / 2)) {
    const vertices = await firstHits(await client.findVertices({ labels: [label] }, options), VERTICES_OF_A_LABEL);
    const ids = vertices.map(({ id }) => id);
    const reads = filters.flatMap((filter) =>
      (['out', 'in'] as const).map(async (direction) => {
        const access = await client.findIncident(ids, { direction, labels: filter }, options);
        edges.push(...(await firstHits(access, EDGES_OF_A_READ)));
      }),
    );
    await Promise.all(reads);
  }
  const ends = await client.get(
    'vertex',
    edges.flatMap(({ from, to }) => [from, to]),
    options,
  );
  const seen = new Map<string, Connection>();
  for (const [i, { label }] of edges.entries()) {
    const [from, to] = [ends[2 * i]?.label, ends[2 * i + 1]?.label];
    if (from !== undefined && to !== undefined) seen.set(JSON.stringify([label, from, to]), { label, from, to });
  }
  return [...seen].sort(([a], [b]) => a.localeCompare(b)).map(([, connection]) => connection);
}
