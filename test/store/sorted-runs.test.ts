import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { WHOLE_TABLE } from '../../src/layout/ranges.js';
import { openStore } from '../../src/store/open.js';
import { scratchFolder } from '../support/stores.js';

test('deferred puts that outgrow memory are all stored, the last to a row winning, and leave no file', async () => {
  const ROWS = 30_011;
  const PUTS = 100_000;
  const folder = scratchFolder();
  const store = await openStore(folder);
  await store.createTables([{ name: 't', families: ['a'] }]);
  const files = readdirSync(folder);
  const expected = new Map();
  for (let start = 0; start < PUTS; start += 1000) {
    const changes = Array.from({ length: 1000 }, (_, i) => {
      const key = String(((start + i) * 7919) % ROWS).padStart(5, '0');
      expected.set(key, start + i);
      return {
        table: 't',
        key: Buffer.from(key),
        put: [{ family: 'a', qualifier: '', value: Buffer.from(String(start + i).padEnd(800)) }],
      };
    });
    await store.mutate(changes, { deferred: true });
  }
  const found = [];
  for await (const rows of store.scan({ table: 't', ranges: [WHOLE_TABLE] })) {
    for (const { key, cells } of rows) found.push(`${key}=${Number(String(cells[0].value))}`);
  }
  expect(found).toEqual(Array.from(expected, ([key, value]) => `${key}=${value}`).sort());
  expect(readdirSync(folder)).toEqual(files);
  await store.close();
});
