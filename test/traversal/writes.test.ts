import { expect, it } from 'vitest';
import { PEOPLE, planOf, testGraph } from './support.js';

it('folds the property() steps after addV() and addE() into one write each', async () => {
  const graph = await testGraph();
  await graph.run("g.addV('a').as('v').property('x', 1).property(single, 'y', 2).addE('b').property('z', 3).to('v')");
  expect(graph.methods()).toEqual(['addVertex', 'addEdge']);
  expect(await graph.run('g.V().elementMap()')).toMatchObject([{ label: 'a', x: 1, y: 2 }]);
  await graph.run("g.V().property('x', 5).property('y', null)");
  expect(graph.methods()).toEqual(['findVertices', 'update']);
  expect(await graph.run('g.V().valueMap()')).toEqual([{ x: [5] }]);
});

it.each(["addV().property('n', identity())", "project('n').mergeV()"])(
  'sends the writes of %s together',
  async (steps) => {
    const graph = await testGraph();
    const { addVertex } = graph.target.writer;
    let pending = 0;
    let most = 0;
    graph.target.writer.addVertex = (...args) => {
      most = Math.max(most, ++pending);
      return addVertex(...args).finally(() => pending--);
    };
    await graph.run(`g.inject(1..100).unfold().${steps}`);
    expect(most).toBeGreaterThan(50);
    expect(await graph.run("g.V().values('n').sum()")).toEqual([5050]);
  },
);

it('drops in batches', async () => {
  const graph = await testGraph('g.inject(1..1500).unfold().addV()');
  await graph.run('g.V().drop()');
  expect(graph.calls.length).toBeLessThan(12);
  expect(await graph.run('g.V().count()')).toEqual([0]);
});

it('never feeds a write back into the scan before it', async () => {
  const graph = await testGraph(
    "g.inject(1..1500).unfold().addV('a').property(T.id, identity()); g.V().addE('x').from(V(1))",
  );
  expect(await graph.run("g.V().addV('a').count()")).toEqual([1500]);
  expect(await graph.run("g.V(1).out().sideEffect(addE('y').from(V(1))).count()")).toEqual([1500]);
  expect(await graph.run('g.V().count().next(); g.E().count()')).toEqual([3000]);
});

it.each([
  "coalesce(V().has('name', 'z'), addV().property('name', 'z'))",
  "mergeV([name: 'z'])",
  "constant([name: 'z']).mergeV()",
])('lets each traverser of %s see what the one before wrote', async (steps) => {
  const graph = await testGraph(`g.inject(1, 2, 3).${steps}`);
  expect(await graph.run('g.V().count()')).toEqual([1]);
});

it('changes one element in turn, and shows the change through every reference to it', async () => {
  const graph = await testGraph(PEOPLE);
  await graph.run("g.V(1, 1, 1).property('age', union(values('age'), constant(1)).sum())");
  expect(await graph.run("g.V(1).as('a').V(1).property('name', 'Ada').select('a').values('name', 'age')")).toEqual([
    'Ada',
    39,
  ]);
});

it('writes no more than a later limit() asks for, and everything before next()', async () => {
  const graph = await testGraph(PEOPLE);
  await graph.run("g.V().property('seen', true).limit(2)");
  expect(await graph.run("g.V().has('seen').count()")).toEqual([2]);
  await graph.run("g.V().property('seen', true).next()");
  expect(await graph.run("g.V().has('seen').count()")).toEqual([4]);
});

it('writes once for each of several equal traversers', async () => {
  const graph = await testGraph(PEOPLE);
  expect(await graph.run("g.V().out().barrier().addV('copy').dedup().count()")).toEqual([4]);
});

it('matches the element that another client created first', async () => {
  const graph = await testGraph();
  const { addVertex } = graph.target.writer;
  graph.target.writer.addVertex = async (...args) => {
    await graph.client.addVertex({ id: 7, label: 'vertex', properties: new Map() });
    return addVertex(...args);
  };
  expect(await graph.run("g.mergeV([(T.id): 7]).option(onMatch, [met: true]).values('met')")).toEqual([true]);
});

it.each([
  ["g.V(1).property(list, 'name', 'Ada')", /holds one value/],
  ["g.V(1).property('name', 'Ada', 'since', 1815)", /properties of its own/],
  ["g.V(1).property('friend', V(2))", /cannot be stored/],
  ['g.V(1).property(T.id, 9)', /fixed when an element is added/],
])('refuses %s and changes nothing', async (text, message) => {
  const graph = await testGraph(PEOPLE);
  await expect(graph.run(text)).rejects.toThrow(message);
  expect(await graph.run('g.V(1).valueMap()')).toEqual([{ name: ['ada'], age: [36] }]);
});

it('asks a mutate() closure again when the element changed under it', async () => {
  const graph = await testGraph(PEOPLE);
  let interfered = false;
  const older = async ({ id, properties }) => {
    if (id === 1 && !interfered) {
      interfered = true;
      await graph.client.update('vertex', 1, new Map([['age', 50]]));
    }
    return properties.age === undefined ? undefined : { age: properties.age + 1 };
  };
  expect(await graph.run(planOf('g.V()').add('mutate', older))).toEqual([2]);
  expect(await graph.run("g.V(1, 2).values('age')")).toEqual([51, 42]);
});
