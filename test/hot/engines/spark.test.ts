import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cached } from '../../support/servers/downloads.js';
import { run, works } from '../../support/servers/processes.js';
import { hasShared, scratchFolder } from '../../support/stores.js';
import { componentsRoundTrip, jobPath } from './round-trip.js';

const tools = await Promise.all([
  works('python3', '-m', 'pip', '--version'),
  works('java', '-version'),
  works('mvn', '-version'),
]);

/** pyspark brings Spark's own jars, so only those of GraphFrames come from Maven. */
const installSpark = () =>
  cached('pyspark-3.5.6-graphframes-0.11.0', async (folder) => {
    await run('python3', [
      '-m',
      'pip',
      'install',
      '--quiet',
      '--target',
      folder,
      '-r',
      jobPath('spark', 'requirements.txt'),
    ]);
    for (const name of ['graphframes', 'graphframes-graphx']) {
      const artifact = `-Dartifact=io.graphframes:${name}-spark3_2.12:0.11.0`;
      await run(
        'mvn',
        ['-B', '-q', 'dependency:copy', artifact, `-DoutputDirectory=${join(folder, 'pyspark', 'jars')}`],
        { cwd: folder },
      );
    }
  });

const SETTINGS = [
  'spark.ui.enabled=false',
  'spark.driver.host=127.0.0.1',
  'spark.driver.bindAddress=127.0.0.1',
  // The rest only make a small job quick.
  'spark.sql.shuffle.partitions=1',
  'spark.sql.adaptive.enabled=false',
  'spark.sql.codegen.wholeStage=false',
  'spark.driver.extraJavaOptions=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
];

test.skipIf(!hasShared || tools.includes(false))(
  'GraphFrames finds our components in a sharded Parquet export of air-routes, and they load back',
  { timeout: 1_200_000 },
  async () => {
    const packages = await installSpark();
    const home = join(packages, 'pyspark');
    const env = {
      ...process.env,
      PYTHONPATH: packages,
      SPARK_HOME: home,
      SPARK_LOCAL_IP: '127.0.0.1',
      PYSPARK_PYTHON: 'python3',
    };
    const submit = [
      '--master',
      'local[1]',
      ...SETTINGS.flatMap((setting) => ['--conf', setting]),
      jobPath('spark', 'analyze.py'),
    ];
    const count = await componentsRoundTrip('parquet', ['route'], async (exported, results) => {
      const options = { env, cwd: scratchFolder(), timeout: 600_000, maxBuffer: 2 ** 28 };
      await run(
        join(home, 'bin', 'spark-submit'),
        [...submit, 'wcc', exported, results, '--edge-label', 'route'],
        options,
      );
      expect(readdirSync(join(results, '..')).sort()).toEqual(['export', 'results']);
    });
    // The 245 vertices that are no airports each stand alone.
    expect(count).toBeGreaterThan(246);
  },
);
