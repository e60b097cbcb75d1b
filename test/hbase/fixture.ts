import { afterAll, beforeAll, beforeEach } from 'vitest';
import type { HBaseStore } from '../../src/store/hbase/hbase-store.js';
import { openHBaseStore } from '../../src/store/hbase/index.js';
import type { Row, TableDefinition } from '../../src/store/store.js';
import { operatorOf } from '../support/hbase-operator.js';
import { stores } from '../support/stores.js';
import { startProxy } from './proxy.js';

export const bytes = (text: string) => Buffer.from(text, 'latin1');
export const range = (start: string, end: string) => ({ start: bytes(start), end: bytes(end) });
export const column = { family: 'a', qualifier: 'q' };
export const put = (table: string, key: string, value = key) => ({
  table,
  key: bytes(key),
  put: [{ ...column, value: bytes(value) }],
});
export const numbered = (prefix: string, count: number) =>
  Array.from({ length: count }, (_, i) => prefix + String(i).padStart(6, '0'));
export const keysOf = (rows: Row[]) => rows.map((row) => row.key.toString('latin1'));

export async function allRows(batches: AsyncIterable<Row[]>) {
  const rows: Row[] = [];
  for await (const batch of batches) rows.push(...batch);
  return rows;
}

/** Tables in a new namespace for the enclosing suite. `store` reaches their server through `proxy`. */
export function useTables(tables: TableDefinition[]) {
  const fixture = {} as {
    location: string;
    server: string;
    store: HBaseStore;
    direct: HBaseStore;
    operator: ReturnType<typeof operatorOf>;
    proxy: Awaited<ReturnType<typeof startProxy>>;
  };
  beforeAll(async () => {
    fixture.location = stores.find(({ name }) => name === 'hbase').location();
    fixture.direct = await openHBaseStore(fixture.location);
    await fixture.direct.createTables(tables);
    fixture.operator = operatorOf(fixture.direct);
    fixture.server = (await fixture.operator.regions(tables[0].name))[0].server;
    fixture.proxy = await startProxy(fixture.server);
    fixture.store = await openHBaseStore(`${fixture.location}?${fixture.proxy.route}`);
  });
  beforeEach(() => fixture.proxy.reset());
  afterAll(async () => {
    await fixture.store?.close();
    fixture.proxy?.close();
    await fixture.direct?.dropTables(tables.map(({ name }) => name));
    await fixture.direct?.close();
  });
  return fixture;
}
