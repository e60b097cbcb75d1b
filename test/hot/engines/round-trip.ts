import assert from 'node:assert/strict';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exportGraph } from '../../../jobs/export.js';
import { connect } from '../../../src/graph/open.js';
import { loadGraph } from '../../../src/io/public.js';
import { scratchFolder, sharedPath } from '../../support/stores.js';

export const jobPath = (...parts) => join(fileURLToPath(new URL('../../../jobs/', import.meta.url)), ...parts);

/** The groups of ids that share a value, whatever the values are. */
function partition(pairs) {
  const groups = new Map();
  for (const [id, name] of pairs) groups.set(name, (groups.get(name) ?? new Set()).add(JSON.stringify(id)));
  return [...groups.values()].map((group) => [...group].sort().join()).sort();
}

/**
 * Exports air-routes in shards, has `runJob(exportFolder, resultFolder)` find its weak components, loads
 * them back, and checks them against ours. Gives the number of components.
 */
export async function componentsRoundTrip(format, edgeLabels, runJob) {
  const graph = await connect('memory:');
  try {
    const files = ['nodes', 'edges'].map((name) => sharedPath(`data/air-routes/air-routes-latest-${name}.csv`));
    await loadGraph(graph, files);
    // Ids that a careless format would merge with others or split in two.
    const awkward = ['3', 'a,b\t"c"\n+%é😀'];
    for (const id of awkward) await graph.addVertex('airport', {}, { id });
    await graph.addEdge('route', ...awkward);

    const folder = scratchFolder();
    const [exported, results] = [join(folder, 'export'), join(folder, 'results')];
    for (const index of [0, 1, 2]) await exportGraph(graph, exported, { format, shard: { index, count: 3 } });
    await runJob(exported, results);
    await loadGraph(graph, results, { onConflict: 'merge', idType: 'tagged' });

    const vertices = await graph.V().toList();
    assert.equal(vertices.length, 3749 + awkward.length);
    assert.ok(vertices.every(({ properties }) => properties.component !== undefined));
    assert.deepEqual(await graph.V(3).hasLabel('airport').values('code').toList(), ['AUS']);
    const ours = partition(await (await graph.hot({ properties: [] })).weakComponents({ edgeLabels }));
    assert.deepEqual(partition(vertices.map(({ id, properties }) => [id, properties.component])), ours);
    return ours.length;
  } finally {
    await graph.close();
  }
}
