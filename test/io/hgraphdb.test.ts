import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { migrateGraph } from '../../src/index.js';
import { typed } from '../../src/model/numbers.js';
import { Decimal, Duration, LocalDate, LocalTime, Uuid } from '../../src/model/scalars.js';
import { openStore } from '../../src/store/open.js';
import type { Store } from '../../src/store/store.js';
import { stores } from '../support/stores.js';
import { contentsOf, fixture, withGraph } from './support.js';

const hbase = stores.find(({ name }) => name === 'hbase');

describe.skipIf(!hbase.available)("migrating HGraphDB's tables", () => {
  const hgraphdb = hbase.location();
  const uuid = new Uuid('f23e4567-e89b-12d3-a456-426614174000');
  let store: Store;
  let tables: string[];

  const cellsOf = (name, prefix) =>
    readFileSync(fixture(`hgraphdb/${name}.txt`), 'utf8')
      .trim()
      .split('\n')
      .map((line) => {
        const [table, key, qualifier, value] = line.split(' ');
        return {
          table: prefix + table,
          key: Buffer.from(key, 'hex'),
          put: [{ family: 'f', qualifier, value: Buffer.from(value, 'hex') }],
        };
      });

  beforeAll(async () => {
    const cells = [...cellsOf('schemaless', ''), ...cellsOf('with-schema', 'typed_')];
    // What an update leaves when it races its vertex's removal: the vertex "x", with a property and no label.
    const leftover = {
      table: 'vertices',
      key: Buffer.from('002983347800', 'hex'),
      put: cells.find(({ put }) => put[0].qualifier === 'name').put,
    };
    tables = [...new Set(cells.map(({ table }) => table))];
    store = await openStore(hgraphdb);
    await store.createTables(tables.map((name) => ({ name, families: ['f'] })));
    await store.mutate([...cells, leftover]);
  });
  afterAll(() => store.dropTables(tables).finally(() => store.close()));

  it('copies every type of value and id, and reports what it cannot read', () =>
    withGraph('memory:', async (graph) => {
      const said = [];
      const options = { onNotice: (message) => said.push(message), onReject: ({ reason }) => said.push(reason) };
      expect(await migrateGraph({ hgraphdb }, graph, options)).toMatchObject({ vertices: 5, edges: 3, rejected: 1 });
      expect(said.join('\n')).toMatch(/sample\.list holds Java-serialized values, first at 7/);
      expect(said.join('\n')).toMatch(/The row of "x" has no label/);
      const { vertex, edge } = await contentsOf(graph);
      const propertiesOf = (wanted) => Object.fromEntries(vertex.find(({ id }) => id === wanted).properties);
      expect(propertiesOf('all')).toEqual({
        yes: true,
        no: false,
        text: 'Köln 北京😀',
        empty: '',
        byte: typed('byte', -7),
        short: typed('short', -300),
        int: 70_000,
        long: 1n - 2n ** 63n,
        smallLong: typed('long', 5),
        float: typed('float', -1.1),
        double: typed('double', 2),
        negative: -0.25,
        date: LocalDate.parse('1969-07-20'),
        time: LocalTime.parse('13:45:30.123456789'),
        timestamp: new Date('2024-02-29T23:59:58Z'),
        interval: new Duration(90_000_000_005n),
        binary: new Uint8Array([0, 255, 2, 128, 4, 5, 6, 7, 8]),
        noBytes: new Uint8Array(),
        oneByte: new Uint8Array([255]),
        enum: 'FRIDAY',
        uuid,
      });
      // Each decimal's key is "d" and then the number.
      const decimals = Object.entries(propertiesOf('decimals'));
      expect(decimals).toHaveLength(14);
      expect(decimals).toEqual(decimals.map(([key]) => [key, Decimal.parse(key.slice(1))]));
      expect(Buffer.from(propertiesOf(7).list).includes('java.util.ArrayList')).toBe(true);
      expect(edge.map(({ id, from, to }) => [id, from, to])).toEqual([
        ['e1', 'all', 9007199254740993n],
        ['loop', 7, 7],
        [2, 9007199254740993n, uuid],
      ]);
      expect(await graph.indexes()).toMatchObject([{ label: 'sample', properties: ['name'], state: 'active' }]);
    }));

  it('copies labels, counters and index definitions', () =>
    withGraph('memory:', async (graph) => {
      expect(await migrateGraph({ hgraphdb, tablePrefix: 'typed' }, graph)).toMatchObject({
        vertices: 3,
        edges: 1,
        rejected: 0,
      });
      expect((await graph.schema()).edges.livesIn.connections).toEqual([{ from: 'person', to: 'city' }]);
      expect(Number((await graph.getEdge('home')).properties.trips)).toBe(-3);
      expect(Number(await graph.increment('ada', 'visits', 1))).toBe(43);
      expect((await graph.indexes()).map(({ element, properties }) => `${element} ${properties}`).sort()).toEqual([
        'edge since',
        'vertex email',
      ]);
      await expect(graph.addVertex('person', { email: 'bob@example.com' }, { id: 'b' })).rejects.toMatchObject({
        code: 'UNIQUE_VIOLATION',
      });
    }));

  it('says so when the tables are not there', () =>
    withGraph('memory:', (graph) =>
      expect(migrateGraph({ hgraphdb, tablePrefix: 'none' }, graph)).rejects.toThrow(/--table-prefix/),
    ));
});
