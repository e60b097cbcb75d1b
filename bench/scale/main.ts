// What ten times the data costs: `npm run bench -- scale [flags]`.
//   --edges 1000000   the smaller graph's size, with a tenth as many vertices; also the larger hub's degree
//   --seconds 20      for how long each job runs at most
//   --hbase           use a new local HBase, not folders
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { bundled } from '../bundle.js';
import { startBenchServer } from '../hbase/server.js';

const { values: flags } = parseArgs({
  options: {
    edges: { type: 'string', default: '1000000' },
    seconds: { type: 'string', default: '20' },
    hbase: { type: 'boolean' },
  },
});
const folder = mkdtempSync(join(tmpdir(), 'tallgraph-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
const server = flags.hbase ? await startBenchServer(folder, 0) : undefined;
const prefix = server ? `hbase://${server.address}/` : `${folder}/`;
const args = ['--expose-gc', bundled('bench/scale/measure.ts'), prefix, folder, flags.edges, flags.seconds];
[process.exitCode] = await once(spawn(process.execPath, args, { stdio: 'inherit' }), 'exit');
await server?.stop();
