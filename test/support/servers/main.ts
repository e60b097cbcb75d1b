// `npm run servers`: HBase and the Bigtable emulator to try tallgraph on, until Ctrl-C.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServers } from './start.js';

const folder = mkdtempSync(join(tmpdir(), 'tallgraph-servers-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
let stop: () => Promise<unknown> = async () => {};
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stop().finally(() => process.exit()));

console.error('Starting HBase and the Bigtable emulator...');
const servers = await startServers(folder);
stop = servers.stop;
for (const reason of servers.leftOut) console.error(`Not started. ${reason}`);

const { TALLGRAPH_TEST_HBASE: hbase, BIGTABLE_EMULATOR_HOST: emulator } = process.env;
if (hbase) console.log(`export TALLGRAPH_TEST_HBASE=${hbase}  # a graph: hbase://${hbase}/demo`);
if (emulator) console.log(`export BIGTABLE_EMULATOR_HOST=${emulator}  # a graph: bigtable://demo/demo/demo`);
if (hbase || emulator) {
  console.error('Ctrl-C stops them and deletes their data.');
  setInterval(() => {}, 3_600_000);
} else process.exitCode = 1;
