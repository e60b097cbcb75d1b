import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { __, Decimal, type Graph, Order, openGraph, P, T, TextP } from '../../src/index.js';
import { compareValues } from '../../src/model/order.js';
import { allPages, onEachStore, range } from './support.js';

const LONG = 'l'.repeat(700);
// Ties, mixed types, and texts that an index has to cut.
const VALUES = [
  -1,
  0,
  0.5,
  1,
  1,
  1n,
  Decimal.parse('1.00'),
  2,
  2n ** 60n,
  Number.NaN,
  '',
  'a',
  'a\0',
  'ab',
  'b',
  `${LONG}a`,
  `${LONG}b`,
  `${LONG}c`,
  true,
  new Date(0),
];
const TEXTS = ['red fox', 'Fox red', 'réd hen', 'the red fox ran', 'foxes', ''];
const pick = (list, i) => list[(i * 7 + (i >> 2)) % list.length];

async function fill(graph) {
  await graph.addVertices(
    range(70).map((id) => ({
      id,
      label: id % 7 === 0 ? 'other' : 'thing',
      properties: {
        v: id % 9 === 0 ? undefined : pick(VALUES, id),
        plain: pick(VALUES, id + 3),
        group: id % 3,
        text: pick(TEXTS, id),
      },
    })),
  );
  await graph.addEdges(
    range(90).map((id) => ({
      id,
      label: id % 5 === 0 ? 'misc' : 'link',
      from: id % 3 === 0 ? id % 70 : 1,
      to: id % 4 === 0 ? 1 : id % 11,
      properties: { v: id % 8 === 0 ? undefined : pick(VALUES, id), plain: id % 4 },
    })),
  );
}

async function addIndexes(graph) {
  await graph.createIndex({ vertex: 'thing', property: 'v', kind: 'range' });
  await graph.createIndex({ vertex: 'other', property: 'v', kind: 'exact' });
  await graph.createIndex({ vertex: 'thing', properties: ['group', 'v'], kind: 'range' });
  await graph.createIndex({ vertex: 'thing', property: 'text', kind: 'fullText' });
  await graph.createIndex({ edge: 'link', property: 'v', kind: 'range' });
}

const value = fc.constantFrom(...VALUES);
const predicate = fc.oneof(
  fc.tuple(fc.constantFrom('eq', 'neq', 'lt', 'lte', 'gt', 'gte'), value).map(([name, v]) => P[name](v)),
  fc.tuple(fc.constantFrom('between', 'inside', 'outside'), value, value).map(([name, a, b]) => P[name](a, b)),
  fc.array(value, { maxLength: 3 }).map((values) => P.within(values)),
  fc.constantFrom('', 'a', LONG, `${LONG}b`).map(TextP.startingWith),
);
const textTest = fc
  .tuple(fc.constantFrom('words', 'wordPrefix', 'phrase'), fc.constantFrom('red', 'RED fox', 'fo', 'fox red', ''))
  .map(([name, text]) => TextP[name](text));
const STARTS = {
  things: (g) => g.V().hasLabel('thing'),
  others: (g) => g.V().hasLabel('other'),
  labels: (g) => g.V().hasLabel('thing', 'other'),
  group: (g) => g.V().has('thing', 'group', 1),
  vertices: (g) => g.V(),
  edges: (g) => g.E(),
  links: (g) => g.E().hasLabel('link'),
  outLinks: (g) => g.V(1).outE('link'),
  inLinks: (g) => g.V(1).inE('link'),
  bothEdges: (g) => g.V(1).bothE(),
  listed: (g) => g.V(range(30).map((i) => (i * 5) % 80)).hasLabel('thing'),
  edgesOfListed: (g) => g.V(1, 3, 6).outE(),
  neighbours: (g) => g.V(1).out('link'),
};
const query = fc.record({
  start: fc.constantFrom(...Object.keys(STARTS)),
  tests: fc.array(
    fc.oneof({ weight: 4, arbitrary: fc.tuple(fc.constant('v'), predicate) }, fc.tuple(fc.constant('text'), textTest)),
    { maxLength: 2 },
  ),
  order: fc.option(fc.tuple(fc.constantFrom('v', 'v', 'plain'), fc.constantFrom('asc', 'desc'))),
});

function build(graph, { start, tests, order }) {
  const filtered = tests.reduce((traversal, [key, wanted]) => traversal.has(key, wanted), STARTS[start](graph));
  return order ? filtered.order().by(...order) : filtered;
}

/** Ties may come in any order, so the ids must be the same and so must the sorted values. */
function expectSameResults(actual, expected, { order }) {
  const ids = (elements) => elements.map(({ id }) => id).sort();
  expect(ids(actual)).toEqual(ids(expected));
  if (!order) return;
  expect(
    actual.map((element, i) => compareValues(element.properties[order[0]], expected[i].properties[order[0]])),
  ).toEqual(expected.map(() => 0));
}

onEachStore({ cache: false }, (given) => {
  const numRuns = { memory: 300, embedded: 80 }[given.store] ?? 40;
  let unindexed: Graph;
  beforeAll(async () => {
    unindexed = await openGraph('memory:');
    await Promise.all([fill(unindexed), fill(given.graph)]);
    await addIndexes(given.graph);
    return () => unindexed.close();
  });

  test('any query gives the same result with and without indexes', async () => {
    let indexed = 0;
    const property = fc.asyncProperty(query, async (shape) => {
      const traversal = build(given.graph, shape);
      if (/(range|exact|fullText) index/.test((await traversal.explain()).text)) indexed++;
      expectSameResults(await traversal.toList(), await build(unindexed, shape).toList({ optimize: false }), shape);
    });
    await fc.assert(property, { seed: 5, numRuns });
    expect(indexed).toBeGreaterThan(numRuns / 5);
  });

  test('pages of any size add up to the whole, forwards and reversed', async () => {
    const property = fc.asyncProperty(query, fc.integer({ min: 1, max: 40 }), async (shape, size) => {
      const traversal = build(given.graph, shape);
      const pages = await allPages(traversal, { size });
      expectSameResults(pages.flat(), await build(unindexed, shape).toList({ optimize: false }), shape);
      expect(pages.length).toBe(Math.max(1, Math.ceil(pages.flat().length / size)));
      expect((await allPages(traversal, { size: size + 5, reverse: true })).flat()).toEqual(pages.flat().reverse());
    });
    await fc.assert(property, { seed: 6, numRuns: numRuns / 2 });
  });

  test.each(['v', 'plain'])('steps that follow an order by %s filter, map and multiply', async (key) => {
    const start = given.graph.V().hasLabel('thing').order().by(key).where(__.inE());
    const whole = (await start.page({ size: 100 })).items;
    const traversal = start.map(({ id }) => id).flatMap((id) => range(id % 4).map((n) => `${id}.${n}`));
    const expected = whole.flatMap(({ id }) => range(id % 4).map((n) => `${id}.${n}`));
    expect(expected.length).toBeGreaterThan(10);
    for (const size of [1, 2, 5]) {
      expect((await allPages(traversal, { size })).flat()).toEqual(expected);
      expect((await allPages(traversal, { size, reverse: true })).flat()).toEqual(expected.toReversed());
    }
  });

  test('an order by several keys, by a traversal, or after more steps is paged too', async () => {
    const things = given.graph.V().hasLabel('thing');
    for (const traversal of [
      things.order().by('group', 'desc').by('text').by(T.id, 'desc').id(),
      things.order().by(__.bothE().count(), 'desc').by(T.id).as('thing').outE().select('thing').id(),
      things.out().values('text').order().by(Order.desc),
      things.order().id(),
    ]) {
      const whole = await traversal.toList();
      expect(whole.length).toBeGreaterThan(20);
      expect((await allPages(traversal, { size: 17 })).flat()).toEqual(whole);
    }
  });

  test('what stays in place comes once, whatever changes between pages', async () => {
    const { graph } = given;
    await graph.addVertices(range(30).map((i) => ({ label: 'thing', id: `tie${i}`, properties: { v: 777 } })));
    const traversal = graph.V().has('thing', 'v', 777).id();
    const seen = [];
    for (let page = { next: null }; page.next !== undefined; ) {
      page = await traversal.page({ size: 4, after: page.next });
      seen.push(...page.items);
      await graph.removeVertex(seen.at(-1));
      await graph.addVertex('thing', { v: 777 });
    }
    expect(seen.filter((id) => id.startsWith('tie')).sort()).toEqual(
      range(30)
        .map((i) => `tie${i}`)
        .sort(),
    );
  });

  if (given.store === 'memory') return;

  test('a cursor is valid for another handle', async () => {
    const other = await openGraph(given.where);
    const first = await given.graph.V().page({ size: 10 });
    const second = await other.V().page({ size: 5, after: first.next });
    await other.close();
    expect([...first.items, ...second.items]).toEqual((await given.graph.V().page({ size: 15 })).items);
  });
});

describe('what page refuses', () => {
  let graph: Graph;
  beforeAll(async () => {
    graph = await openGraph('memory:');
    await fill(graph);
    return () => graph.close();
  });

  test('a cursor with any damage', async () => {
    const { next } = await graph.V().page({ size: 3 });
    expect(next).toMatch(/^[\w-]+$/);
    const changed = range(next.length).map((i) => next.slice(0, i) + (next[i] === 'A' ? 'B' : 'A') + next.slice(i + 1));
    for (const after of [...changed, next.slice(0, -1), `${next}=`, '', '☃']) {
      await expect(graph.V().page({ size: 3, after })).rejects.toThrow(/cursor is damaged/);
    }
  });

  test('a cursor that was rebuilt around another position cannot lead outside its query', async () => {
    const others = graph.V().hasLabel('other');
    for (const traversal of [others, graph.V(3).inE(), graph.V(1, 2, 3), others.order().by('plain')]) {
      const allowed = await traversal.id().toList();
      const body = Buffer.from((await traversal.id().page({ size: 1 })).next, 'base64url').subarray(0, -8);
      for (const [kept, rest] of fc.sample(
        fc.tuple(fc.integer({ min: 9, max: body.length }), fc.uint8Array({ minLength: 4 })),
        { seed: 8, numRuns: 40 },
      )) {
        const forged = Buffer.concat([body.subarray(0, kept), rest]);
        const after = Buffer.concat([forged, createHash('sha256').update(forged).digest().subarray(0, 8)]).toString(
          'base64url',
        );
        const { items } = await traversal.id().page({ size: 100, after });
        expect(items.filter((id) => !allowed.includes(id))).toEqual([]);
      }
    }
  });

  test('a cursor from another query', async () => {
    const { next: after } = await graph.V(1).outE().page({ size: 3 });
    for (const other of [graph.V(), graph.V(3).outE(), graph.V(1).outE().has('plain', 1), graph.V(1).inE()]) {
      await expect(other.page({ size: 3, after })).rejects.toThrow(/from another query/);
    }
    await expect(graph.V(1).outE().page({ size: 3, after, reverse: true })).rejects.toThrow(/from another query/);
  });

  test('steps that look across pages, or write', async () => {
    const all = graph.V();
    for (const traversal of [
      all.limit(5),
      all.out().dedup(),
      all.count(),
      all.order().by('v').limit(5),
      all.order().by(Order.shuffle),
      all.order().by('v').drop(),
      all.drop(),
      graph.inject(1),
    ]) {
      await expect(traversal.page({ size: 3 })).rejects.toMatchObject({ code: 'QUERY_FAILED' });
    }
    expect(await all.count().next()).toBe(70);
  });

  test.each([undefined, {}, { size: 0 }, { size: 1.5 }, { size: '5' }, { size: 1e6 }])(
    'the options %o',
    async (options) => {
      await expect(graph.V().page(options)).rejects.toThrow(/size of page must be a whole number from 1 to 100000/);
    },
  );
});
