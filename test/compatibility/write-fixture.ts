// Writes the fixture of the present format, once: a folder, and the cells of a salted graph for the clusters.
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TABLES } from '../../schema/tables.js';
import { GraphClient } from '../../src/client/client.js';
import { clientOf } from '../../src/graph/graph.js';
import { openGraph } from '../../src/index.js';
import { FORMAT_VERSION } from '../../src/layout/catalog-document.js';
import { dying, props, rowsOf, viewOf, writesTo } from '../client/support.js';
import { LONG_TEXT, SAMPLES, STATIONS, schema } from './content.js';

const folder = new URL(`../fixtures/format-${FORMAT_VERSION}`, import.meta.url).pathname;
if (existsSync(folder)) throw new Error(`${folder} exists, and a released fixture never changes.`);

async function fill(where, tables) {
  const graph = await openGraph(where, { schema, tables, cache: false });
  const [north, east, south] = await graph.addVertices(
    STATIONS.map((properties) => ({ label: 'station', properties })),
  );
  await graph.addVertices(SAMPLES.map(([id, value]) => ({ id, label: 'sample', properties: { value, serial: 5n } })));
  await graph.addEdge('line', north, east, { km: 2 }, { id: 'short' });
  await graph.addEdge('line', north, south, { km: 7.5, notes: LONG_TEXT }, { id: 'long' });
  await graph.removeEdge(await graph.addEdge('line', east, south, { km: 1 }, { id: 'closed' }));
  await graph.increment(north, 'riders', 2n ** 60n);
  await graph.addAlias(east, 'harbour');
  const client = clientOf(graph);
  await client.settled();

  // Two clients die in a transaction: one before its decision, and one just after.
  const { store } = client.context;
  for (const [{ id }, opened, commits] of [
    [east, 1, false],
    [south, 1955, true],
  ]) {
    let deciding = false;
    const { before, death } = dying((...call) => {
      if (deciding) return true;
      deciding = writesTo(TABLES.transactions)(...call);
      return deciding && !commits;
    });
    void (await GraphClient.open(viewOf(store, before))).transaction(async (tx) => {
      await tx.update('vertex', id, props({ opened }));
      await tx.addEdge({ id: `loop ${opened}`, label: 'line', from: id, to: id, properties: props({ km: 0 }) });
    });
    await death;
  }
  const lines = [];
  for (const table of Object.values(TABLES)) {
    for (const { key, cells } of await rowsOf(store, table)) {
      for (const { family, qualifier, value } of cells) {
        lines.push(
          [
            table,
            key.toString('hex'),
            family,
            Buffer.from(qualifier, 'latin1').toString('hex'),
            value.toString('hex'),
          ].join(','),
        );
      }
    }
  }
  await graph.close();
  return `${lines.join('\n')}\n`;
}

await fill(join(folder, 'folder'), {});
for (const name of readdirSync(join(folder, 'folder'))) if (name.includes('lock')) rmSync(join(folder, 'folder', name));
writeFileSync(join(folder, 'cells.txt'), await fill('memory:', { salted: true }));
