import { expect, test } from 'vitest';
import { GraphClient } from '../../src/client/client.js';
import { realEnvironment } from '../../src/client/environment.js';
import { openMemoryStore } from '../../src/store/memory.js';
import { countingStore } from '../support/counting-store.js';
import { around, bulkLoad, edge, plain, props, range, vertex, viewOf } from './support.js';

async function setUp(cache, after = undefined) {
  const store = countingStore(openMemoryStore());
  const clock = { time: 0 };
  const environment = { ...realEnvironment, monotonic: () => clock.time };
  const other = await GraphClient.open(viewOf(store), { cache: false });
  await bulkLoad(other, [vertex('a'), vertex('b', { name: 'old' })], [edge('a', 'b', {}, 'ab')]);
  const client = await GraphClient.open(viewOf(store, undefined, after), { cache, environment });
  const name = async (options = undefined) => plain((await client.get('vertex', ['b'], options))[0])?.name;
  return { store, clock, client, other, name };
}

test('a handle sees its own writes at once', async () => {
  const { client, name } = await setUp(true);
  expect([await name(), (await around(client, 'a')).length]).toEqual(['old', 1]);
  await client.update('vertex', 'b', props({ name: 'new' }));
  await client.update('edge', 'ab', props({ w: 1 }));
  expect([await name(), plain((await around(client, 'a'))[0].record)]).toEqual(['new', { w: 1 }]);
  await client.remove('vertex', ['b']);
  expect([await name(), await around(client, 'a')]).toEqual([undefined, []]);
});

test('another’s write shows after the TTL, on a fresh read, or once invalidated', async () => {
  const { client, other, clock, name } = await setUp(true);
  const rename = (to) => other.update('vertex', 'b', props({ name: to }));
  await name();
  await rename('1');
  expect([await name(), await name({ fresh: true }), await name()]).toEqual(['old', '1', '1']);
  await rename('2');
  client.invalidate('vertex', ['b']);
  expect([await name(), (await around(client, 'a')).length]).toEqual(['2', 1]);
  await other.remove('vertex', ['b']);
  clock.time = 999;
  expect([await name(), (await around(client, 'a')).length]).toEqual(['2', 1]);
  clock.time = 1000;
  expect([await name(), await around(client, 'a')]).toEqual([undefined, []]);
});

test('equal reads in flight are shared, and later ones hit', async () => {
  const { store, client, name } = await setUp(true);
  const read = () => Promise.all(range(10).flatMap(() => [name(), around(client, 'a')]));
  expect(await store.measure(read)).toMatchObject({ get: 1, scan: 1 });
  expect(await store.measure(read)).toMatchObject({ calls: 0 });
  expect(client.cacheStatistics()).toMatchObject({
    elements: { hits: 19, misses: 1 },
    adjacency: { hits: 19, misses: 1 },
  });
});

test('a read that races a write cannot put the old value back', async () => {
  let hold;
  const { client, name } = await setUp(true, async (method, _, result) => {
    const held = method === 'get' && hold;
    hold = undefined;
    await held;
    return result;
  });
  let release;
  hold = new Promise((resolve) => {
    release = resolve;
  });
  const slow = name();
  await new Promise(setImmediate);
  await client.update('vertex', 'b', props({ name: 'new' }));
  release();
  expect([await slow, await name()]).toEqual(['old', 'new']);
});

test('each cache keeps to its bytes, and is off at 0', async () => {
  const { store, client, other } = await setUp({ elements: { maxBytes: 50_000 }, adjacency: { maxBytes: 0 } });
  await bulkLoad(
    other,
    range(1000).map((id) => vertex(id, { text: 'x'.repeat(1000) })),
  );
  await client.get('vertex', range(1000));
  const { bytes, entries } = client.cacheStatistics().elements;
  expect(bytes).toBeLessThanOrEqual(50_000);
  expect(entries).toBeGreaterThan(5);
  expect(entries).toBeLessThan(50);
  await around(client, 'a');
  expect(await store.measure(() => around(client, 'a'))).toMatchObject({ scan: 1 });
});
