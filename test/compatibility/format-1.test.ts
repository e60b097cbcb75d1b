import { cpSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { TABLES, tableDefinitions } from '../../schema/tables.js';
import { openGraph, P, TextP, verifyGraph } from '../../src/index.js';
import { openStore } from '../../src/store/open.js';
import { sharedStores } from '../support/stores.js';
import { LONG_TEXT, SAMPLES, STATIONS, schema } from './content.js';

const fixture = (name) => new URL(`../fixtures/format-1/${name}`, import.meta.url);

async function withStore(where, work) {
  const store = await openStore(where);
  await work(store).finally(() => store.close());
}

async function putCells(store) {
  await store.createTables(tableDefinitions(1, 'none'));
  const changes = readFileSync(fixture('cells.txt'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => {
      const [table, key, family, qualifier, value] = line.split(',');
      const cell = {
        family,
        qualifier: Buffer.from(qualifier, 'hex').toString('latin1'),
        value: Buffer.from(value, 'hex'),
      };
      return {
        table,
        key: Buffer.from(key, 'hex'),
        put: [cell],
        writeOnce: table.endsWith('_index') && qualifier !== '',
      };
    });
  await store.mutate(changes);
}

for (const store of sharedStores) {
  describe.skipIf(!store.available)(`a graph stored in format 1, on ${store.name},`, () => {
    test('opens whole, and takes writes', async () => {
      const where = store.location();
      if (store.name === 'embedded') cpSync(fixture('folder'), where, { recursive: true });
      else await withStore(where, putCells);
      const graph = await openGraph(where, { create: false, forbidScans: 'label' });
      expect(await graph.applySchema(schema)).toEqual({ added: [] });
      const codes = (traversal) => traversal.values('code').toList();
      const stations = graph.V().hasLabel('station');

      const samples = await graph.getVertices(SAMPLES.map(([id]) => id));
      expect(samples.map(({ id, properties }) => [id, properties])).toEqual(
        SAMPLES.map(([id, value]) => [id, { value, serial: 5n }]),
      );
      expect((await graph.getVertex('station:N')).properties).toEqual({ ...STATIONS[0], riders: 2n ** 60n });
      expect((await graph.getVertexByAlias('harbour')).properties.opened).toBe(1890);
      expect(await stations.order().by('opened').values('opened').toList()).toEqual([1890, 1910, 1955]);
      expect(await codes(stations.has('phone', LONG_TEXT))).toEqual(['S']);
      expect(await codes(stations.has('about', TextP.words('ecluse')))).toEqual(['N']);
      expect(await graph.V('station:N').outE('line').has('km', P.gt(2)).values('notes').toList()).toEqual([LONG_TEXT]);
      expect(await graph.V('station:S', 'station:E').inE().id().order().toList()).toEqual([
        'long',
        'loop 1955',
        'short',
      ]);
      expect(await graph.getEdge('closed')).toBeUndefined();

      await expect(graph.addVertex('station', { ...STATIONS[0], code: 'W' })).rejects.toMatchObject({
        code: 'UNIQUE_VIOLATION',
      });
      expect(await graph.increment('station:N', 'riders')).toBe(2n ** 60n + 1n);
      await graph.removeVertex('station:S');
      expect(await verifyGraph(graph)).toMatchObject({ problems: [], vertices: 6, edges: 1 });
      await graph.close();
      await withStore(where, (tables) => tables.dropTables(Object.values(TABLES)));
    });
  });
}
