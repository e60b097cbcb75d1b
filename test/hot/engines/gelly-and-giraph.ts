// Runs the Flink Gelly and Giraph jobs in local JVMs: `npm run test:engines`. It needs Java 17 and Maven.
import { readdirSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { delimiter, join } from 'node:path';
import { mavenClasspath } from '../../support/servers/downloads.js';
import { run } from '../../support/servers/processes.js';
import { scratchFolder } from '../../support/stores.js';
import { componentsRoundTrip, jobPath } from './round-trip.js';

const ENGINES = [
  { folder: 'flink', format: 'gelly', main: 'GellyComponents', cache: 'flink-gelly-1.16.3' },
  { folder: 'giraph', format: 'giraph', main: 'GiraphComponents', cache: 'giraph-1.3.0' },
];

for (const { folder, format, main, cache } of ENGINES) {
  const libraries = await mavenClasspath(cache, jobPath(folder, 'pom.xml'));
  const classes = scratchFolder();
  const sources = readdirSync(jobPath(folder, 'src')).map((name) => jobPath(folder, 'src', name));
  await run('javac', ['-proc:none', '-cp', libraries, '-d', classes, ...sources]);
  // Giraph listens wherever the host name points, so the JVM is told that this is loopback.
  const hosts = join(classes, 'hosts');
  writeFileSync(hosts, `127.0.0.1 localhost ${hostname()}\n`);
  const java = [
    `@${jobPath('java.options')}`,
    `-Djdk.net.hosts.file=${hosts}`,
    '-cp',
    [classes, libraries].join(delimiter),
  ];
  const count = await componentsRoundTrip(format, undefined, (...folders) =>
    run('java', [...java, main, ...folders], { cwd: classes, timeout: 300_000 }),
  );
  console.log(`${main}: the same ${count} components as tallgraph`);
}
console.log(`${ENGINES.length} passed, 0 failed`);
