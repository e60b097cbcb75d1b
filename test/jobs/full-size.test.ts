// Indexes at the sizes at which peers' users met faults.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { clientOf } from '../../src/graph/graph.js';
import { openGraph } from '../../src/index.js';
import { range, vertex } from '../client/support.js';
import { stores } from '../support/stores.js';

const COMMON = 200_000;
let graph;

async function grow(from, to) {
  const load = await clientOf(graph).beginLoad('people');
  for (let at = from; at < to; at += 10_000) {
    await load.writeVertices(
      range(10_000).map((i) =>
        vertex(at + i, { group: at < COMMON ? 'common' : at + i, ...(at < COMMON && { rank: at + i }) }),
      ),
    );
  }
  await load.finish();
}

async function rowsRead(work) {
  const before = graph.statistics().store.rowsRead;
  const result = await work();
  return { result, rows: graph.statistics().store.rowsRead - before };
}

beforeAll(async () => {
  graph = await openGraph(stores[1].location(), { cache: false });
  await graph.createIndex({ vertex: 'person', property: 'group' });
  await graph.createIndex({ vertex: 'person', property: 'rank', kind: 'range' });
});
afterAll(() => graph.close());

test('a look-up among 1,000,000 vertices reads no more rows than among 10,000', { timeout: 300_000 }, async () => {
  const lookUp = () => rowsRead(() => graph.V().has('person', 'rank', 5000).id().toList());
  await grow(0, 10_000);
  const small = await lookUp();
  await grow(10_000, 1_000_000);
  expect(small.result).toEqual([5000]);
  expect(small.rows).toBeLessThan(5);
  expect(await lookUp()).toEqual(small);
});

test('the last page of 200,000 indexed rows reads no more than the first', async () => {
  const ranked = graph.V().hasLabel('person').order().by('rank').id();
  let after;
  for (const size of [100_000, 99_980]) after = (await ranked.page({ size, after })).next;
  const first = await rowsRead(() => ranked.page({ size: 20 }));
  const last = await rowsRead(() => ranked.page({ size: 20, after }));
  expect(last.result).toEqual({ items: range(20).map((i) => COMMON - 20 + i) });
  expect(last.rows).toBeLessThanOrEqual(first.rows);
});

test('a value that 200,000 share is streamed, counted and dropped', { timeout: 300_000 }, async () => {
  const common = graph.V().has('person', 'group', 'common');
  expect((await rowsRead(() => common.limit(1).next())).rows).toBeLessThan(100);
  expect(await common.count().next()).toBe(COMMON);
  let dropped = 0;
  const onProgress = ({ rows }) => {
    dropped = rows;
  };
  await graph.dropIndex({ vertex: 'person', property: 'group' }, { onProgress });
  expect(dropped).toBe(1_000_000);
  expect(await graph.indexes()).toMatchObject([{ properties: ['rank'] }]);
});
