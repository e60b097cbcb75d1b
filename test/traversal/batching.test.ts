import { beforeAll, describe, expect, it } from 'vitest';
import { execute } from '../../src/traversal/execute.js';
import { loadNumbered, PEOPLE, planOf, testGraph } from './support.js';

const FANS = 5000;

describe('a hub with 5,000 neighbours, each of which leads on to two more', () => {
  let graph;
  const measured = (text) => graph.store.measure(() => graph.run(text));

  beforeAll(async () => {
    graph = await testGraph();
    const fans = Array.from({ length: FANS }, (_, i) => i + 1);
    const pairs = fans.flatMap((fan) => [
      [0, fan],
      [fan, (fan % FANS) + 1],
      [fan, ((fan + 1) % FANS) + 1],
    ]);
    await loadNumbered(graph.client, FANS + 1, pairs);
  });

  it('takes one hop with one read, and no look at the vertex', async () => {
    expect(await graph.run('g.V(7).out().id()')).toEqual([8, 9]);
    expect(graph.methods()).toEqual(['findIncident']);
    expect(await graph.run("g.V('absent').out().id()")).toEqual([]);
    expect(graph.methods()).toEqual(['findIncident']);
  });

  it.each([
    ['valueMap()', FANS],
    ['out().dedup()', FANS],
    ["where(out().has('n', lt(10)))", 10],
    ["project('n', 'degree').by('n').by(both().count())", FANS],
    ['local(out().limit(1))', FANS],
    ['order().by(out().id().sum()).limit(3)', 3],
    ["choose(has('n', gt(9)), out(), __.in().limit(5))", 2 * (FANS - 9) + 5],
    ["coalesce(out().has('n', 3), __.in().hasId(0))", FANS],
    ['union(out(), out().out()).id()', 6 * FANS],
    ["repeat(out()).times(3).emit(has('n', 1)).id()", 8 * FANS + 6],
    ["group().by(out().count()).by(out().values('n').max())", 1],
    ["match(__.as('a').out().as('b'), __.as('b').out().as('c'), __.as('a').out().as('c')).select('c')", FANS],
    ['V(0)', FANS],
  ])('reads in batches for out().%s', async (steps, count) => {
    const { result, calls } = await measured(`g.V(0).out().${steps}`);
    expect(result).toHaveLength(count);
    expect(calls).toBeLessThan(120);
  });

  it.each([
    'g.V(0).out().limit(10)',
    'g.V(0).out().out().limit(1)',
    'g.V().limit(1)',
    'g.V(0).where(out())',
    'g.V(0).local(out().limit(2))',
    'g.V(0).repeat(out()).times(4).limit(1)',
    'g.V(0).repeat(out()).emit().limit(1)',
    'g.V(0).union(out(), both()).limit(1)',
    'g.V(0).out().V().limit(1)',
  ])('stops early in %s', async (text) => {
    const { result, rowsRead } = await measured(text);
    expect(result.length).toBeGreaterThan(0);
    expect(rowsRead).toBeLessThan(300);
  });

  it('keeps the order of its input across a hop, also around the hub', async () => {
    const ids = await graph.run('g.V(9, 0, 3).out().id()');
    expect([ids.length, ...ids.slice(0, 4), ...ids.slice(-2)]).toEqual([FANS + 4, 10, 11, 1, 2, 4, 5]);
    expect(await graph.run('g.V(9, 3).order().by(T.id, desc).repeat(out()).times(1).emit().id()')).toEqual([
      10, 11, 4, 5,
    ]);
    expect(await graph.run('g.V(9, 3).union(id(), out().id())')).toEqual([9, 10, 11, 3, 4, 5]);
    expect(await graph.run("g.V(9, 3, 5).coalesce(has('n', 3).constant('x'), id())")).toEqual([9, 'x', 5]);
  });

  it('counts walks without listing them', async () => {
    expect(await graph.run('g.V(1).repeat(out()).times(40).count()')).toEqual([2 ** 40]);
    expect(await graph.run(`g.V(1)${'.out()'.repeat(30)}.count()`)).toEqual([2 ** 30]);
  });

  it('frees the scan when the caller leaves the loop', async () => {
    let open = 0;
    const watched = async (...args) => {
      const access = await graph.client.findIncident(...args);
      async function* read(options) {
        open++;
        try {
          yield* access.read(options);
        } finally {
          open--;
        }
      }
      return { ordered: false, read };
    };
    const reader = { ...graph.target.reader, findIncident: watched };
    for await (const _ of execute(planOf('g.V(0).union(out(), both()).local(out())'), { reader }, { expected: 1 })) {
      expect(open).toBeGreaterThan(0);
      break;
    }
    expect(open).toBe(0);
  });
});

it('falls back in coalesce() only for parents with no result, in whatever order the child finds them', async () => {
  const graph = await testGraph(PEOPLE);
  const either = "match(or(__.as('a').out('lives').as('b'), __.as('a').has('age', 36))).select('a').id()";
  expect(await graph.run(`g.V(1, 2, 3).coalesce(${either}, constant('none'))`)).toEqual([1, 'none', 3]);
});

it('drops a reference whose element has vanished by the time it is loaded', async () => {
  const graph = await testGraph(PEOPLE);
  const { get } = graph.target.reader;
  graph.target.reader.get = async (kind, ids) =>
    (await get(kind, ids)).map((record) => (record?.id === 2 ? undefined : record));
  expect(await graph.run("g.V(1).out().values('name')")).toEqual(['cy']);
  expect(await graph.run('g.V(1).out()')).toMatchObject([{ id: 3 }]);
  expect(await graph.run('g.V(1).out().fold()')).toMatchObject([[{ id: 3 }]]);
  expect(await graph.run('g.V(1).out().path()')).toMatchObject([{ objects: [{ id: 1 }, { id: 3 }] }]);
});
