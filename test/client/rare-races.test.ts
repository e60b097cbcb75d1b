// Races that the simulation meets about once in 10,000 histories.
import { expect, test } from 'vitest';
import { dropIndex } from '../../jobs/drop-index.js';
import { createIndex } from '../../jobs/populate-index.js';
import { stores } from '../support/stores.js';
import { around, edge, plain, props, sharedGraph, vertex, writesTo } from './support.js';

const graph = sharedGraph(stores[0]);
const add = (...ids) => Promise.all(ids.map((id) => graph.client.addVertex(vertex(id))));

test('a transaction depends on the end of an edge that it added and then took away', async () => {
  await add('a', 'b');
  const tx = graph.client.begin();
  await tx.addEdge(edge('a', 'b'));
  await tx.remove('vertex', ['a']);
  await graph.client.remove('vertex', ['b']);
  await expect(tx.commit()).rejects.toMatchObject({ code: 'CONFLICT' });
});

test('a transaction sees its update of an edge that another client has removed, and then conflicts', async () => {
  await add('a');
  await graph.client.addEdge(edge('a', 'a', {}, 'e'));
  const tx = graph.client.begin();
  await tx.update('edge', 'e', props({ w: 1 }));
  await graph.client.remove('edge', ['e']);
  expect((await around(tx, 'a', 'in')).map(({ record }) => plain(record))).toEqual([{ w: 1 }]);
  await expect(tx.commit()).rejects.toMatchObject({ code: 'CONFLICT' });
});

test('a handle that uses an edge’s id again no longer finds the old edge in its cache', async () => {
  await add('a', 'b');
  await graph.client.addEdge(edge('a', 'a', {}, 'e'));
  const cached = await graph.open({ cache: { adjacency: { ttlMs: 1e6 } } });
  await around(cached, 'a');
  await graph.client.remove('edge', ['e']);
  await cached.addEdge(edge('b', 'b', {}, 'e'));
  expect(await around(cached, 'a')).toEqual([]);
  await cached.close();
});

test('an edge whose id was taken before its end went is skipped, not refused', async () => {
  await add('a', 'b');
  let raced = false;
  const slow = await graph.open({}, async (...call) => {
    if (raced || !writesTo('edge_index', 'mutate')(...call)) return;
    raced = true;
    await graph.client.addEdge(edge('b', 'b', { first: true }, 'e'));
    await graph.client.remove('vertex', ['a']);
  });
  expect(plain(await slow.addEdge(edge('a', 'b', {}, 'e'), { onConflict: 'skip' }))).toEqual({ first: true });
  await slow.close();
});

test('a unique index that has been dropped refuses nothing', async () => {
  const unique = { element: 'vertex', label: 'person', kind: 'exact', properties: ['email'], unique: true };
  await createIndex(graph.client, unique);
  await graph.client.addVertex(vertex('a', { email: 'x' }));
  const stale = await graph.open();
  // The drop stops once nobody keeps the index, with its claims still there.
  await expect(dropIndex(graph.client, unique, { onProgress: () => expect.unreachable('stop') })).rejects.toThrow(
    'stop',
  );
  expect((await stale.addVertex(vertex('b', { email: 'x' }))).id).toBe('b');
  await stale.close();
});
