import { beforeAll, describe, expect, test } from 'vitest';
import { createIndex } from '../../jobs/populate-index.js';
import { stores } from '../support/stores.js';
import { around, dying, edge, having, idsOf, plain, props, range, sharedGraph, vertex, writesTo } from './support.js';

const code = (expected) => expect.objectContaining({ code: expected });

for (const target of stores) {
  describe.skipIf(!target.available)(`transactions on ${target.name}`, () => {
    const graph = sharedGraph(target);
    const read = async (reader, ...ids) => (await reader.get('vertex', ids)).map(plain);
    const add = (properties) =>
      Promise.all(Object.entries(properties).map(([id, each]) => graph.client.addVertex(vertex(id, each))));
    beforeAll(() =>
      createIndex(graph.client, {
        element: 'vertex',
        label: 'person',
        kind: 'exact',
        properties: ['email'],
        unique: true,
      }),
    );

    test('concurrent transfers keep their total, also as a reading transaction sees it', async () => {
      await add({ a: { n: 100 }, b: { n: 100 }, c: { n: 100 } });
      const clients = [graph.client, await graph.open()];
      const transfer = (i) =>
        clients[i % 2].transaction(async (tx) => {
          const [from, to] = ['abc'[i % 3], 'abc'[(i + 1) % 3]];
          const [x, y] = await read(tx, from, to);
          await Promise.all([
            tx.update('vertex', from, props({ n: x.n - i })),
            tx.update('vertex', to, props({ n: y.n + i })),
          ]);
        });
      const audit = () =>
        graph.client.transaction(
          async (tx) => (await read(tx, 'a'))[0].n + (await read(tx, 'b'))[0].n + (await read(tx, 'c'))[0].n,
        );
      const [totals] = await Promise.all([Promise.all(range(4).map(audit)), ...range(12).map(transfer)]);
      expect(totals).toEqual([300, 300, 300, 300]);
      expect(await read(graph.client, 'a', 'b', 'c')).toEqual([{ n: 108 }, { n: 96 }, { n: 96 }]);
    });

    test('of two that each read what the other writes, one conflicts', async () => {
      await add({ a: { onCall: true }, b: { onCall: true } });
      const [first, second] = [graph.client.begin(), graph.client.begin()];
      await Promise.all([read(first, 'b'), read(second, 'a')]);
      await first.update('vertex', 'a', props({ onCall: false }));
      await second.update('vertex', 'b', props({ onCall: false }));
      await first.commit();
      await expect(second.commit()).rejects.toEqual(code('CONFLICT'));
      expect(await read(graph.client, 'a', 'b')).toEqual([{ onCall: false }, { onCall: true }]);
    });

    test('it reads its own writes, nobody else does, and a throw undoes them', async () => {
      await add({ a: {}, b: {} });
      await graph.client.addEdge(edge('a', 'b', {}, 'old'));
      const work = graph.client.transaction(async (tx) => {
        await tx.addVertex(vertex('c', { email: 'c' }));
        await tx.addEdge(edge('a', 'c', {}, 'new'));
        await tx.remove('vertex', ['b']);
        await tx.increment('vertex', 'a', 'visits', 1);
        expect((await around(tx, 'a')).map(({ id }) => id)).toEqual(['new']);
        expect(await having(tx, 'email', 'c')).toEqual(['c']);
        expect(await idsOf(graph.client.findVertices({}))).toEqual(['a', 'b']);
        throw new Error('undo');
      });
      await expect(work).rejects.toThrow('undo');
      expect(await idsOf(graph.client.findEdges({}))).toEqual(['old']);
      expect(await read(graph.client, 'a', 'c')).toEqual([{}, undefined]);
    });

    test('it can swap unique values, and cannot take one', async () => {
      await add({ a: { email: 'x' }, b: { email: 'y' } });
      const set = (emails) =>
        graph.client.transaction((tx) =>
          Promise.all(Object.entries(emails).map(([id, email]) => tx.update('vertex', id, props({ email })))),
        );
      await set({ a: 'y', b: 'x' });
      await expect(set({ a: 'z', b: 'z' })).rejects.toEqual(code('UNIQUE_VIOLATION'));
      await expect(graph.client.addVertex(vertex('c', { email: 'x' }))).rejects.toEqual(code('UNIQUE_VIOLATION'));
      expect([await having(graph.client, 'email', 'x'), await having(graph.client, 'email', 'y')]).toEqual([
        ['b'],
        ['a'],
      ]);
    });

    test('a vertex that it removes and adds again has only its new edges', async () => {
      await add({ a: {}, b: {} });
      await Promise.all(['gone', 'again'].map((id) => graph.client.addEdge(edge('a', 'b', { old: true }, id))));
      await graph.client.transaction(async (tx) => {
        await tx.remove('vertex', ['a']);
        await tx.addVertex(vertex('a'));
        await tx.addEdge(edge('a', 'b', {}, 'again'));
      });
      expect((await around(graph.client, 'b')).map(({ id, record }) => [id, plain(record)])).toEqual([['again', {}]]);
    });

    test('one whose client dies before the decision is not seen and holds nothing up', async () => {
      await add({ a: { n: 1 }, b: { n: 1 } });
      const { before, death } = dying(writesTo('transactions'));
      void (await graph.open({}, before)).transaction(async (tx) => {
        await Promise.all([tx.update('vertex', 'a', props({ n: 0 })), tx.addEdge(edge('a', 'b'))]);
      });
      await death;
      expect([await read(graph.client, 'a'), await around(graph.client, 'b')]).toEqual([[{ n: 1 }], []]);
      expect(plain(await graph.client.update('vertex', 'a', props({ m: 2 })))).toEqual({ n: 1, m: 2 });
    });
  });
}

describe('limits of a transaction', () => {
  const graph = sharedGraph(stores[0]);

  test('the write past 10,000 is refused', async () => {
    const tx = graph.client.begin();
    await Promise.all(range(10_000).map((id) => tx.addVertex(vertex(id))));
    await expect(tx.addVertex(vertex('more'))).rejects.toEqual(code('LIMIT_EXCEEDED'));
    await tx.commit();
    expect(await idsOf(graph.client.findVertices({}))).toHaveLength(10_000);
    await expect(tx.get('vertex', [1])).rejects.toEqual(code('CLOSED'));
  });
});
