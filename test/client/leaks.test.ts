import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { TABLES } from '../../schema/tables.js';
import { loadGraph, openGraph } from '../../src/index.js';
import { openStore } from '../../src/store/open.js';
import { sharedStores } from '../support/stores.js';
import { range } from './support.js';

const PROGRAM = `
  import { openGraph } from 'tallgraph';
  let rows = 0;
  for (let i = 0; i < 500; i++) {
    const graph = await openGraph(process.argv[1], { create: false });
    if ((await graph.V().id()[Symbol.asyncIterator]().next()).value !== undefined) rows++;
    await graph.close();
  }
  console.log(rows);`;

for (const store of sharedStores) {
  describe.skipIf(!store.available)(`on ${store.name}`, () => {
    test('a process that opens, abandons a scan and closes 500 times exits unaided', { timeout: 300_000 }, async () => {
      const where = store.location();
      const graph = await openGraph(where);
      await loadGraph(
        graph,
        range(300).map((id) => ({ id, label: 'v' })),
      );
      await graph.close();
      const args = [...process.execArgv, '--input-type=module', '-e', PROGRAM, where];
      expect(await promisify(execFile)(process.execPath, args, { timeout: 280_000 })).toEqual({
        stdout: '500\n',
        stderr: '',
      });
      const tables = await openStore(where);
      await tables.dropTables(Object.values(TABLES));
      await tables.close();
    });
  });
}
