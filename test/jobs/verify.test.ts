import { describe, expect, test } from 'vitest';
import { verify } from '../../jobs/verify/verify.js';
import {
  around,
  bulkLoad,
  dying,
  edge,
  idsOf,
  range,
  rowsOf,
  sharedGraph,
  vertex,
  writesTo,
} from '../client/support.js';
import { stores } from '../support/stores.js';

const REPAIR = { repair: true, graceMs: 0 };
const NO_LEFTOVERS = { unsettled: 0, unused: 0, tombstones: 0, expired: 0 };
const MAIN = { family: 'e', qualifier: '' };

for (const target of stores) {
  describe.skipIf(!target.available)(`verify on ${target.name}`, () => {
    const graph = sharedGraph(target);
    const eraseMain = (table, { key, cells }) =>
      graph.store.compareAndSet([
        { table, key, expect: { ...MAIN, prefix: cells[0].value.subarray(0, 4) }, delete: [MAIN] },
      ]);

    test('names a deleted adjacency row, vertex row and claim, and repairs them', async () => {
      const { client, store } = graph;
      await bulkLoad(
        client,
        [{ ...vertex('a'), aliases: ['first'] }, vertex('b'), vertex('c')],
        [edge('a', 'b', {}, 'ab'), edge('b', 'c', {}, 'bc')],
      );
      await client.settled();
      const { keys } = client.context;
      const outward = (await rowsOf(store, 'edge_index')).find(({ key }) =>
        key.subarray(0, 5).equals(keys.incidentPrefix('a', 0, 'out')),
      );
      await store.mutate([{ table: 'edge_index', key: outward.key, delete: outward.cells, writeOnce: true }]);
      await eraseMain('vertices', (await store.get([{ table: 'vertices', key: keys.element('c') }]))[0]);
      await eraseMain(
        'vertex_index',
        (await rowsOf(store, 'vertex_index')).find(({ key }) => key[1] === 3),
      );

      const found = await verify(client);
      expect(found.ok).toBe(false);
      expect(found.problems.map(({ message }) => message).sort()).toEqual([
        'A row of the label index names the vertex "c", which is missing or differs.',
        'The edge "ab" lacks an adjacency row.',
        'The edge "bc" lacks its vertex "c".',
        'The vertex "a" lacks its claim in the aliases.',
      ]);
      expect(await verify(client, REPAIR)).toMatchObject({ ok: true, problemCount: 4 });
      expect(await verify(client)).toMatchObject({ problems: [], vertices: 2, edges: 1, leftovers: NO_LEFTOVERS });
      expect(await idsOf(client.findEdges({}))).toEqual(['ab']);
      expect(await idsOf(client.findIncident(['a', 'b', 'c'], { direction: 'out' }))).toEqual(['ab']);
      expect((await client.vertexByAlias('first')).id).toBe('a');
    });

    test('counts what dead clients left as no problem, and a repair clears every row of it', async () => {
      const { client, store } = graph;
      await bulkLoad(client, [vertex('a'), vertex('gone')]);
      await client.increment('vertex', 'gone', 'visits', 1);
      await client.remove('vertex', ['gone']);
      const deaths = [
        [writesTo('edges'), (doomed) => doomed.addEdge(edge('a', 'a'))],
        [writesTo('vertices'), (doomed) => doomed.addVertex({ ...vertex('x'), aliases: ['x'] })],
        [
          writesTo('transactions'),
          (doomed) => doomed.transaction((tx) => Promise.all(range(2).map((id) => tx.addVertex(vertex(id))))),
        ],
      ];
      for (const [fatal, write] of deaths) {
        const { before, death } = dying(fatal);
        void write(await graph.open({}, before));
        await death;
      }
      expect(await verify(client)).toMatchObject({
        ok: true,
        problems: [],
        leftovers: { unsettled: 8, unused: 1, tombstones: 1 },
      });
      await verify(client, REPAIR);
      const counts = await Promise.all(
        ['vertices', 'vertex_index', 'edges', 'edge_index', 'transactions'].map(
          async (table) => (await rowsOf(store, table)).length,
        ),
      );
      expect(counts).toEqual([1, 1, 0, 0, 0]);
      await client.addVertex(vertex('gone'));
      expect(await idsOf(client.findVertices({ labels: ['person'] }))).toEqual(['a', 'gone']);
      expect(await around(client, 'a')).toEqual([]);
    });

    test('names a damaged row and goes on', async () => {
      const { client, store } = graph;
      await bulkLoad(
        client,
        range(5).map((id) => vertex(id)),
      );
      const key = client.context.keys.element('broken');
      const cells = [{ ...MAIN, value: Buffer.from('junk') }];
      await store.mutate([{ table: 'vertices', key, put: cells }]);
      const report = await verify(client, REPAIR);
      await eraseMain('vertices', { key, cells });
      expect(report).toMatchObject({
        ok: false,
        vertices: 5,
        problems: [{ kind: 'damagedRow', message: expect.stringContaining(key.toString('hex')) }],
      });
    });

    test('reports an unfinished load until it is abandoned', async () => {
      await (await graph.client.beginLoad('people.csv')).writeVertices([vertex(1)]);
      expect(await verify(graph.client, REPAIR)).toMatchObject({ ok: false, problems: [{ kind: 'unfinishedLoad' }] });
      expect(await verify(graph.client, { ...REPAIR, abandonLoads: true })).toMatchObject({ ok: true, vertices: 1 });
    });
  });
}
