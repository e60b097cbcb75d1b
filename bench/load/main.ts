// Rate and peak memory of `tallgraph load` at two sizes: `npm run build`, then `npm run bench -- load [small large [graph]]`.
// Each load is a process of its own. With no graph named, they go to folders that are removed afterwards.
import { spawnSync } from 'node:child_process';
import { createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';

const [small = '1000000', large = '10000000', graphPrefix] = process.argv.slice(2);
const EDGES_A_VERTEX = 10;
const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const PROBE = new URL('./memory-probe.mjs', import.meta.url).href;

function* lines(header: string, count: number, row: (index: number) => string): Iterable<string> {
  yield `${header}\n`;
  for (let start = 0; start < count; start += 10_000) {
    yield Array.from({ length: Math.min(10_000, count - start) }, (_, i) => `${row(start + i)}\n`).join('');
  }
}

async function measure(edges: number) {
  const folder = mkdtempSync(join(tmpdir(), 'tallgraph-bench-'));
  try {
    const vertices = Math.ceil(edges / EDGES_A_VERTEX);
    let seed = 1;
    const anyVertex = (): number => {
      seed = (seed * 48_271) % 2_147_483_647;
      return seed % vertices;
    };
    const files = [join(folder, 'vertices.csv'), join(folder, 'edges.csv')] as const;
    await pipeline(
      lines('~id,~label,name', vertices, (i) => `${i},user,user${i}`),
      createWriteStream(files[0]),
    );
    await pipeline(
      lines('~from,~to,~label,since:Long', edges, (i) => `${anyVertex()},${anyVertex()},follows,${i}`),
      createWriteStream(files[1]),
    );
    const graph = graphPrefix ? `${graphPrefix}${edges}` : join(folder, 'graph');
    const started = performance.now();
    const run = spawnSync(process.execPath, ['--import', PROBE, CLI, 'load', graph, ...files, '--json'], {
      stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
      encoding: 'utf8',
    });
    const seconds = (performance.now() - started) / 1000;
    if (run.stdout.trim() !== JSON.stringify({ vertices, edges, rejected: 0 }))
      throw new Error(`The load gave ${run.stdout}`);
    const probed = JSON.parse(run.output[3] as string);
    return { edges, seconds: Number(seconds.toFixed(1)), 'edges/s': Math.round(edges / seconds), ...probed };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const results = [await measure(Number(small)), await measure(Number(large))] as const;
console.table(results);
console.log(
  `The larger load ran at ${Math.round((100 * results[1]['edges/s']) / results[0]['edges/s'])}% of the smaller one's rate.`,
);
