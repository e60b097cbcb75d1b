import { beforeAll, describe, expect, it } from 'vitest';
import { executeToList } from '../../src/traversal/execute.js';
import { Plan } from '../../src/traversal/plan.js';
import { PEOPLE, planOf, testGraph } from './support.js';

let graph;
beforeAll(async () => {
  graph = await testGraph(PEOPLE);
});

const ENDLESS = [
  'g.inject(1).repeat(identity())',
  'g.V().repeat(both()).count()',
  'g.V().where(repeat(both()).until(has("name", "nobody")))',
  'g.V().repeat(both()).times(30).path().discard()',
  'g.V().repeat(both()).times(30).barrier().coin(0.5).count()',
  'g.V().repeat(both()).times(30).barrier().constant(0).fold(0, sum)',
  'g.inject(1..2000).unfold().constant(1..2000).unfold().constant(1..2000).unfold().count()',
];

describe.each(ENDLESS)('%s', (text) => {
  it('ends at its deadline', async () => {
    await expect(graph.run(text, { timeoutMs: 40 })).rejects.toMatchObject({ code: 'TIMEOUT' });
  });

  it('lets timers run, and ends on its signal', async () => {
    const controller = new AbortController();
    // Long enough for the query to have reached its endless part.
    setTimeout(() => controller.abort(), 200);
    await expect(graph.run(text, { signal: controller.signal })).rejects.toMatchObject({ code: 'ABORTED' });
  });
});

it('ends while a closure never answers, and does nothing under a signal that has fired', async () => {
  const hung = planOf('g.V()').add('filter', () => new Promise(() => {}));
  await expect(graph.run(hung, { timeoutMs: 20 })).rejects.toMatchObject({ code: 'TIMEOUT' });
  await expect(graph.run('g.addV()', { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });
  expect(graph.calls).toEqual([]);
});

it.each([
  "g.inject('ab').repeat(concat(identity()))",
  "g.inject('ab').repeat(replace('a', 'aaaaaaaaaaaaaaaa'))",
  "g.inject('ab').repeat(format('%{_}%{_}'))",
  'g.inject([1]).repeat(combine(identity()))',
  'g.inject([1, 2]).repeat(product(identity()))',
  "g.inject(1).repeat(project('a', 'b')).times(40)",
  'g.inject(1).repeat(fold())',
  'g.inject(1).repeat(path())',
  'g.withSack(2n).inject(1).repeat(sack(mult).by(sack()))',
  "g.inject(1).repeat(aggregate('x').select('x'))",
  'g.V().repeat(both()).path()',
  "g.V(1).repeat(both().limit(1).as('a'))",
  'g.V().repeat(both()).times(30).barrier().fold()',
  'g.V().repeat(both()).times(30).barrier()',
  'g.V().repeat(both()).times(100).count()',
  'g.inject(1..100000).unfold().order()',
  'g.inject(1..100000).unfold().dedup().count()',
  'g.inject(1..100000).unfold().groupCount().count(local)',
])('refuses to let %s grow past its budget', async (text) => {
  await expect(graph.run(text, { memoryBytes: 2 ** 19, timeoutMs: 60_000 })).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
  });
});

it('matches a pattern that would backtrack without end, and refuses look-around clearly', async () => {
  expect(
    await graph.run("g.inject(text).is(regex('^(a+)+$'))", { bindings: { text: `${'a'.repeat(5000)}!` } }),
  ).toEqual([]);
  await expect(graph.run("g.inject('a').is(regex('(?=a)'))")).rejects.toThrow(/RE2 syntax/);
});

it.each([
  'g.addV()',
  'g.V().drop()',
  "g.V().where(property('a', 1))",
  "g.V().project('a').by(addE('x'))",
  "g.mergeV([name: 'z'])",
  'g.V(g.addV().next())',
  'g.withStrategies(new SubgraphStrategy(vertices: addV())).V()',
])('refuses %s when read-only, before any write', async (text) => {
  await expect(graph.run(text, { readOnly: true })).rejects.toThrow(/read/);
  expect(graph.calls).toEqual([]);
});

it('refuses writes where there is no writer', async () => {
  await expect(executeToList(planOf('g.addV()'), { reader: graph.client })).rejects.toThrow(/not read only/);
});

it('reaches files only through the handler that the caller gives', async () => {
  await expect(graph.run("g.io('graph.xml').write()")).rejects.toThrow(/cannot reach files/);
  const requests = [];
  await graph.run("g.io('graph.xml').with(IO.writer, IO.graphml).write()", {
    io: async (request) => requests.push(request),
  });
  expect(requests).toEqual([{ operation: 'write', path: 'graph.xml', format: 'graphml' }]);
});

it('runs 15,000 steps in a row, and refuses a plan that is longer or deeper than its limits', async () => {
  const steps = (count) => `g.inject(1)${'.is(1)'.repeat(count)}`;
  expect(await graph.run(`${steps(15_000)}.limit(1)`)).toEqual([1]);
  await expect(graph.run(steps(20_000))).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  let deep = new Plan().add('identity');
  for (let i = 0; i < 50_000; i++) deep = new Plan().add('local', deep);
  await expect(graph.run(planOf('g.V()').add('local', deep))).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});
