// Runs in a project that has installed the package, and uses each part that loads files of its own.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { NotFoundError, openGraph, serve, UnavailableError } from 'tallgraph';

const tallgraph = (...args) => execFileSync('node_modules/.bin/tallgraph', args, { encoding: 'utf8' });

// Large enough for the loader to parse on a worker thread.
const SIZE = 4000;
const note = 'x'.repeat(1500);
const ring = Array.from({ length: SIZE }, (_, i) => `n${i},n${(i + 1) % SIZE},${note}\n`);
writeFileSync('ring.csv', `source,target,note\n${ring.join('')}`);
const loaded = JSON.parse(tallgraph('load', 'ring.graph', 'ring.csv', '--edge-label', 'next', '--json'));
assert.deepEqual([loaded.vertices, loaded.edges, loaded.rejected], [SIZE, SIZE, 0]);
assert.deepEqual(JSON.parse(tallgraph('query', 'ring.graph', "g.V('n1').out().out().id().is(regex('3$'))", '--json')), [
  'n3',
]);
assert.match(tallgraph('--version'), /^\d+\.\d+\.\d+/);
assert.match(tallgraph('--help'), /migrate/);

const graph = await openGraph('ring.graph');
await assert.rejects(graph.addEdge('next', 'n1', 'nowhere'), NotFoundError);
const hot = await graph.hot();
assert.ok(Math.abs((await hot.pageRank({ threads: 2 })).get('n7') - 1 / SIZE) < 1e-9);

const server = await serve(graph, { port: 0 });
const origin = `http://127.0.0.1:${server.port}`;
const page = await (await fetch(origin, { headers: { accept: 'text/html' } })).text();
const files = [...page.matchAll(/(?:src|href)="([^"#]+)"/g)].map(([, path]) => new URL(path, `${origin}/`));
assert.ok(files.length >= 2, 'the explorer names its script and its style');
for (const file of files) assert.equal((await fetch(file)).status, 200, String(file));
await server.close();

// The drivers load, and report that nothing listens where the server was.
process.env.METADATA_SERVER_DETECTION = 'none';
process.env.BIGTABLE_EMULATOR_HOST = `127.0.0.1:${server.port}`;
await Promise.all(
  [`hbase://127.0.0.1:${server.port}/g?timeoutMs=1000`, 'bigtable://p/i/g?timeoutMs=1000'].map((url) =>
    assert.rejects(openGraph(url), UnavailableError),
  ),
);
await graph.close();
console.log('The command, the SDK, the workers, the explorer and the drivers work.');
