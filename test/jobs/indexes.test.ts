import { afterEach, describe, expect, test } from 'vitest';
import { dropIndex } from '../../jobs/drop-index.js';
import { createIndex, populateIndex } from '../../jobs/populate-index.js';
import { verify } from '../../jobs/verify/verify.js';
import { realEnvironment } from '../../src/client/environment.js';
import {
  bulkLoad,
  dying,
  edge,
  having,
  hitsOf,
  plain,
  props,
  range,
  rowsOf,
  sharedGraph,
  vertex,
  writesTo,
} from '../client/support.js';
import { stores } from '../support/stores.js';

const byAge = { element: 'vertex', label: 'person', kind: 'range', properties: ['age'] };
const people = (count, ageOf = (i) => i % 90) => range(count).map((i) => vertex(i, { age: ageOf(i) }));

async function expectIndexToEqualScan(client) {
  const access = await client.findVertices({ labels: ['person'], order: { key: 'age', descending: false } });
  expect(access.description).toBe('range index on person.age');
  const pairs = (hits) => hits.map(({ id, record }) => [plain(record).age, id]).filter(([age]) => age !== undefined);
  expect(pairs(await hitsOf(access))).toEqual(
    pairs(await hitsOf(client.findVertices({}))).sort((a, b) => a[0] - b[0] || a[1] - b[1]),
  );
}

for (const target of stores) {
  describe.skipIf(!target.available)(`index jobs on ${target.name}`, () => {
    const graph = sharedGraph(target);
    afterEach(async () => {
      for (const index of await graph.client.indexes()) await dropIndex(graph.client, index);
    });

    const size = target.name === 'embedded' ? 10_000 : 1500;
    test(`${size} rows are indexed while a handle with an old catalog edits 500, with a drop midway`, {
      timeout: 300_000,
    }, async () => {
      const { client } = graph;
      await bulkLoad(client, people(size));
      const stale = await graph.open({ cache: true });
      const edit = async (from) => {
        for (let at = from; at < from + 250; at += 10)
          await Promise.all(range(10).map((i) => stale.update('vertex', at + i, props({ age: i ? 200 + i : null }))));
      };
      const stop = new AbortController();
      const first = createIndex(client, byAge, {
        signal: stop.signal,
        concurrency: 1,
        onProgress: ({ rows }) => rows > 0 && stop.abort(new Error('midway')),
      });
      await Promise.all([expect(first).rejects.toThrow('midway'), edit(0)]);
      expect(await client.indexes()).toMatchObject([
        { state: 'building', awaits: expect.stringContaining('populate') },
      ]);
      await client.settled();
      await stale.settled();
      await dropIndex(client, byAge);
      expect(await rowsOf(graph.store, 'vertex_index')).toHaveLength(size);

      await Promise.all([createIndex(client, byAge), edit(250)]);
      await expectIndexToEqualScan(client);
      await stale.close();
      expect(await verify(client)).toMatchObject({ problems: [], vertices: size });
    });

    test('a build waits neither for a dead client nor for one that stalls past its check', async () => {
      await bulkLoad(graph.client, people(3));
      const dead = dying(writesTo('vertices'));
      void (await graph.open({}, dead.before)).addVertex(vertex(10, { age: 1 }));
      let resume;
      const resumed = new Promise((resolve) => {
        resume = resolve;
      });
      const stalls = [vertex(11, { age: 50 }), vertex(0, { age: 50 })].map(async (input) => {
        const stall = dying(writesTo('vertices'));
        const client = await graph.open({}, (...call) => stall.before(...call) && resumed);
        const write = client.addVertex(input, { onConflict: 'replace' }).then(() => client.close());
        await stall.death;
        return { write };
      });
      const [stalled] = await Promise.all([Promise.all(stalls), dead.death]);
      expect(await createIndex(graph.client, byAge)).toMatchObject({ state: 'active' });
      resume();
      await Promise.all(stalled.map(({ write }) => write));
      expect(await having(graph.client, 'age', 50)).toEqual([0, 11]);
      await expectIndexToEqualScan(graph.client);
    });

    test('shards share a build, and the index is not read before the last is done', async () => {
      const { client } = graph;
      await bulkLoad(client, people(200));
      expect(await createIndex(client, byAge, { populate: false })).toMatchObject({ state: 'created' });
      const rows = [];
      for (const index of range(5)) {
        expect((await client.findVertices({ labels: ['person'], order: { key: 'age' } })).scans).toBe('label');
        const onProgress = (progress) => {
          rows[index] = progress.rows;
        };
        expect((await populateIndex(client, byAge, { shard: { index, count: 5 }, onProgress })).state).toBe(
          index < 4 ? 'building' : 'active',
        );
      }
      expect(rows.reduce((sum, count) => sum + count)).toBe(200);
      await expectIndexToEqualScan(client);
    });

    test('duplicates are listed and keep a unique index from going active', async () => {
      const { client } = graph;
      const unique = { ...byAge, unique: true };
      await bulkLoad(
        client,
        people(20, (i) => (i === 13 ? 7 : i)),
      );
      await expect(createIndex(client, unique)).rejects.toMatchObject({
        code: 'UNIQUE_VIOLATION',
        message: expect.stringMatching(/vertex (13, which shares 7 with 7|7, which shares 7 with 13)$/),
      });
      expect(await client.indexes()).toMatchObject([
        { state: 'building', awaits: expect.stringContaining('shares 7') },
      ]);
      await client.update('vertex', 13, props({ age: 13 }));
      expect(await populateIndex(client, unique)).toMatchObject({ state: 'active' });
      await expect(client.addVertex(vertex(99, { age: 7 }))).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    });

    test('a unique edge index holds within each source vertex, and its drop leaves only adjacency', async () => {
      const { client } = graph;
      const byRank = { element: 'edge', label: 'knows', kind: 'range', properties: ['rank'], unique: true };
      await bulkLoad(client, people(2), [
        edge(0, 1, { rank: 2 }, 'a'),
        edge(0, 1, { rank: 1 }, 'b'),
        edge(1, 0, { rank: 1 }, 'c'),
      ]);
      await createIndex(client, byRank);
      await expect(client.addEdge(edge(0, 0, { rank: 1 }))).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
      const ranked = await hitsOf(
        client.findIncident([0], { direction: 'out', labels: ['knows'], order: { key: 'rank', descending: false } }),
      );
      expect(ranked.map(({ id }) => id)).toEqual(['b', 'a']);
      await dropIndex(client, byRank);
      expect([
        (await rowsOf(graph.store, 'edge_index')).length,
        (await rowsOf(graph.store, 'vertex_index')).length,
      ]).toEqual([6, 2]);
    });
  });
}

describe('an index job', () => {
  const graph = sharedGraph(stores[0]);
  afterEach(() => dropIndex(graph.client, byAge));

  test('keeps to its rate, and resumes where it stopped', async () => {
    await bulkLoad(graph.client, people(1000));
    let time = 0;
    const sleep = async (ms) => {
      if (ms >= 100) time += ms;
    };
    const client = await graph.open({ environment: { ...realEnvironment, monotonic: () => time, sleep } });
    const stop = new AbortController();
    const onProgress = ({ rows }) => rows >= 650 && stop.abort(new Error('killed'));
    await expect(createIndex(client, byAge, { rowsPerSecond: 100, signal: stop.signal, onProgress })).rejects.toThrow(
      'killed',
    );
    expect(time).toBeGreaterThanOrEqual(6500);
    expect(await client.indexes()).toMatchObject([{ progress: { rows: 600, rangesDone: 0, ranges: 1 } }]);
    let commits = 0;
    const second = await graph.open({}, (...call) => {
      if (writesTo('vertices')(...call)) commits += call[1].length;
    });
    await populateIndex(second, byAge);
    expect(commits).toBe(400);
    await expectIndexToEqualScan(second);
  });

  test('refuses a counter', async () => {
    await graph.client.addVertex(vertex(1));
    await graph.client.increment('vertex', 1, 'age', 1);
    await expect(createIndex(graph.client, byAge)).rejects.toThrow('vertex 1, whose age is a counter');
  });

  test('that drops an index fails a read of it, and never shortens it', async () => {
    await bulkLoad(graph.client, people(50));
    await createIndex(graph.client, byAge);
    const access = await (await graph.open()).findVertices({
      labels: ['person'],
      order: { key: 'age', descending: false },
    });
    await dropIndex(graph.client, byAge);
    await expect(hitsOf(access)).rejects.toThrow('was dropped while this query read it');
    await createIndex(graph.client, byAge);
  });
});
