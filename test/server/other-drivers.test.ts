import { execFile, spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { start } from './support.js';

const run = promisify(execFile);
const drivers = fileURLToPath(new URL('./drivers/', import.meta.url));
const has = (command, ...args) => spawnSync(command, args).status === 0;
const credentials = { username: 'ada', password: 'secret' };

/** A folder under .cache, filled on first use. */
async function cached(name, install) {
  const folder = fileURLToPath(new URL(`../../.cache/${name}`, import.meta.url));
  if (!existsSync(join(folder, '.whole'))) {
    await install(folder);
    writeFileSync(join(folder, '.whole'), '');
  }
  return folder;
}

const EXPECTED = {
  names: ['bob', 'ada'],
  typed: ['ada'],
  properties: { name: 'ada', age: 36 },
  edge: ['person', 'livesIn', 'city'],
  path: ['ada', 'bob'],
  cities: ['zrh'],
  many: 256,
  changed: [],
  script: ['bob'],
};
const OVER_WEBSOCKET = { refused: 597, transactions: [0, 1] };

it.skipIf(!has('python3', '-m', 'pip', '--version'))('serves gremlinpython', { timeout: 300_000 }, async () => {
  const PYTHONPATH = await cached('gremlinpython-3.8.0', (folder) =>
    run('python3', ['-m', 'pip', 'install', '--quiet', '--upgrade', '--target', folder, 'gremlinpython==3.8.0']),
  );
  const { server } = await start({ credentials });
  const env = { ...process.env, PYTHONPATH };
  const { stdout } = await run('python3', [join(drivers, 'check.py'), String(server.port)], { env, timeout: 90_000 });
  expect(JSON.parse(stdout)).toEqual({
    'ws GraphBinary': { ...EXPECTED, ...OVER_WEBSOCKET },
    'ws GraphSON': { ...EXPECTED, ...OVER_WEBSOCKET },
    'http GraphBinary': { ...EXPECTED, refused: 400 },
    'http GraphSON': { ...EXPECTED, refused: 400 },
  });
});

it.skipIf(!has('javac', '-version') || !has('mvn', '-v'))(
  "serves TinkerPop's Java driver",
  { timeout: 300_000 },
  async () => {
    const jars = await cached('gremlin-driver-3.8.0', (folder) =>
      run('mvn', ['-B', '-q', 'dependency:copy-dependencies', `-DoutputDirectory=${folder}`], { cwd: drivers }),
    );
    const { server } = await start({ credentials });
    const command = [
      '-XX:TieredStopAtLevel=1',
      '-cp',
      join(jars, '*'),
      join(drivers, 'Check.java'),
      String(server.port),
    ];
    const { stdout } = await run('java', command, { timeout: 150_000 });
    const expected = {
      ...EXPECTED,
      tree: { ada: { bob: {} } },
      subgraph: 'tinkergraph[vertices:3 edges:2]',
      profiled: 2,
      outside: [2],
    };
    expect(JSON.parse(stdout)).toEqual({
      'ws GraphBinary': { ...expected, ...OVER_WEBSOCKET },
      'ws GraphSON': { ...expected, ...OVER_WEBSOCKET },
      'http GraphBinary': expected,
      console: ['v[1]', 'e[10][1-knows->2]'],
    });
  },
);
