import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { connect } from '../../src/graph/open.js';
import { numbers } from './support.js';

const VERTICES = 14;

const MOVES = [
  'out()',
  "out('a')",
  "in('b')",
  "both('a','b')",
  'both()',
  "outE().has('w',gt(2)).inV()",
  'bothE().otherV()',
  "inE('a').outV()",
  "has('n',lt(5))",
  "has('n',within(1,2.0,7L))",
  "has('s',startingWith('x'))",
  "hasNot('s')",
  "hasLabel('p')",
  'dedup()',
  "where(out('b'))",
  "not(in('a'))",
  'simplePath()',
  "repeat(out('a')).emit().times(2)",
  "order().by('n').by(id).limit(4)",
];
const ENDS = [
  'count()',
  'id()',
  'identity()',
  "values('n')",
  "values('s')",
  'values()',
  'valueMap()',
  'elementMap()',
  'path()',
  'outE()',
  "bothE('b').values('w')",
  "groupCount().by('n').unfold()",
  "project('n','d').by('n').by(both().count())",
];
const SELECTIONS = [
  {},
  { vertexLabels: ['p'] },
  { edgeLabels: ['a'], properties: ['n'] },
  { from: [0, 1], depth: 1 },
  { from: [2], depth: 2, direction: 'out', vertexLabels: ['p'], properties: ['s', 'w'] },
  { from: [0, 1, 2, 3, 4, 5], edgeLabels: ['a', 'b'] },
];

const canonical = (results) => results.map((result) => inspect(result, { depth: 9, sorted: true })).sort();

async function writeAtRandom(graph, below) {
  const [id, other] = [below(VERTICES), below(VERTICES)];
  const [here, there] = await graph.getVertices([id, other]);
  const choice = below(20);
  if (!here)
    await graph.addVertex(['p', 'p', 'q'][below(3)], { n: below(9), s: ['x1', 'y', undefined][below(3)] }, { id });
  else if (choice === 0) await graph.removeVertex(id);
  else if (choice === 19) await graph.addVertex('pq'[below(2)], { n: 1 }, { id, onConflict: 'replace' });
  else if (choice < 3) await graph.removeEdge(below(60));
  else if (choice < 5) await graph.updateVertex(id, { n: below(9) + 0.5, s: below(2) ? null : 'x2' });
  else if (there)
    await graph.addEdge('abc'[below(3)], id, other, { w: below(6) }, { id: below(60), onConflict: 'replace' });
}

/** Each gives a list whose order does not matter. */
function randomRead(below) {
  const pick = (list) => list[below(list.length)];
  const [id, other] = [below(VERTICES), below(VERTICES)];
  const start = pick([
    `V(${id})`,
    `V(${id})`,
    `V(${id},${other})`,
    'V()',
    "V().hasLabel('p')",
    "E().hasLabel('a').inV()",
    `E(${below(60)}).bothV()`,
  ]);
  const text = ['g', start, ...Array.from({ length: below(3) }, () => pick(MOVES)), pick(ENDS)].join('.');
  // Which path survives these steps depends on the order of edges, which Gremlin leaves open.
  if (/(dedup|limit).*path/i.test(text)) return randomRead(below);
  const direction = pick(['out', 'in', 'both']);
  const searches = {
    search: async (graph) =>
      (await graph.search(id, { direction }).toList()).map(({ vertex, distance }) => [vertex, distance]),
    shortestPath: async (graph) => [(await graph.shortestPath(id, other, { direction, weight: 'w' }))?.distance],
    edgesBetween: (graph) => graph.edgesBetween(id, other, { direction }),
  };
  return below(6) === 0 ? pick(Object.entries(searches)) : [text, (graph) => graph.gremlin(text).toList()];
}

const outcome = (read, graph) => read(graph).then(canonical, (error) => error.code ?? Promise.reject(error));

test.each([1, 2, 3])('any part of a changing graph answers as the store does, or refuses: seed %i', async (seed) => {
  const below = numbers(seed);
  const graph = await connect('memory:');
  for (let i = 0; i < 70; i++) await writeAtRandom(graph, below);
  const lenient = await Promise.all(SELECTIONS.map((selection) => graph.hot(selection)));
  const strict = await Promise.all(SELECTIONS.map((selection) => graph.hot({ ...selection, outside: 'error' })));
  const answered = SELECTIONS.map(() => 0);
  const rounds = 150;
  for (let round = 0; round < rounds; round++) {
    await writeAtRandom(graph, below);
    const [name, read] = randomRead(below);
    const expected = await outcome(read, graph);
    if (typeof expected === 'string') expect(expected, name).toBe('NOT_FOUND');
    for (const [index, selection] of SELECTIONS.entries()) {
      const context = `${name} on ${JSON.stringify(selection)}`;
      expect(await outcome(read, lenient[index]), context).toEqual(expected);
      const alone = await outcome(read, strict[index]);
      if (alone === 'OUTSIDE_HOT_GRAPH') continue;
      expect(alone, context).toEqual(expected);
      answered[index]++;
    }
  }
  expect(answered[0]).toBe(rounds);
  expect(answered.slice(1).reduce((sum, count) => sum + count)).toBeGreaterThan(20);
  await graph.close();
});
