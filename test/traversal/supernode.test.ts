import { afterAll, beforeAll, expect, it } from 'vitest';
import { stores } from '../support/stores.js';
import { loadNumbered, testGraph } from './support.js';

// `npm run test:supernode` raises this to 1,000,000, under a heap of 256 MB.
const EDGES = Number(process.env.SUPERNODE_EDGES ?? 60_000);
const NEIGHBOURS = 20_000;
const memoryBytes = 4 * 2 ** 20;

let graph;

beforeAll(async () => {
  graph = await testGraph('', stores.find(({ name }) => name === 'embedded').location());
  function* pairs() {
    for (let i = 0; i < EDGES; i++) yield [0, 1 + (i % NEIGHBOURS)];
    yield [1, 2];
  }
  await loadNumbered(graph.client, NEIGHBOURS + 1, pairs());
}, 900_000);

afterAll(() => graph.client.close());

it('reads one small batch for limit(10)', async () => {
  const { result, scanBatches, rowsRead } = await graph.store.measure(() => graph.run('g.V(0).outE().limit(10).id()'));
  expect(result).toHaveLength(10);
  expect(scanBatches).toBe(1);
  expect(rowsRead).toBeLessThan(100);
});

it('gives up on the hub once it has what a child wants', async () => {
  const { result, rowsRead } = await graph.store.measure(() => graph.run('g.V(1, 0, 2).where(out()).id()'));
  expect(result).toEqual([1, 0]);
  expect(rowsRead).toBeLessThan(15_000);
});

it.each([
  ['g.V(0).out().count()', EDGES],
  ['g.V(1, 0).outE().inV().id().is(gt(0)).count()', EDGES + 1],
  ['g.V(0).outE().order().by(T.id, desc).limit(1).id()', EDGES - 1],
  ["g.V(0).outE().group().by(T.label).by(count()).select('link')", EDGES],
  ['g.V(0).outE().tail(3).count()', 3],
  ['g.V(0).outE().sample(3).count()', 3],
])('streams %s in bounded memory', async (text, expected) => {
  expect(await graph.run(text, { memoryBytes })).toEqual([expected]);
});

it('refuses to gather the hub past the budget', async () => {
  await expect(graph.run('g.V(0).outE().fold()', { memoryBytes })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});
