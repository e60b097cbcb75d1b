import { startBigtable } from './bigtable.js';
import { startHBase } from './hbase.js';
import { works } from './processes.js';

const MODES = ['auto', 'docker', 'local', 'none'];

export const hasJava = async () => (await works('java', '-version')) && (await works('mvn', '--version'));

const SERVERS = [
  {
    name: 'HBase',
    variable: 'TALLGRAPH_TEST_HBASE',
    needs: 'Java 17 and Maven',
    canRunLocally: hasJava,
    startLocally: startHBase,
    startContainer: async (folder: string) => (await import('./containers.js')).startHBaseContainer(folder),
  },
  {
    name: 'Bigtable',
    variable: 'BIGTABLE_EMULATOR_HOST',
    needs: 'Go',
    canRunLocally: () => works('go', 'version'),
    startLocally: startBigtable,
    startContainer: async () => (await import('./containers.js')).startBigtableContainer(),
  },
];

/**
 * Starts each server whose variable is unset, and sets it. TALLGRAPH_TEST_SERVERS says how: by default
 * in containers if a Docker engine answers, and otherwise as local processes.
 */
export async function startServers(folder: string) {
  const mode = process.env.TALLGRAPH_TEST_SERVERS || 'auto';
  if (!MODES.includes(mode)) throw new Error(`TALLGRAPH_TEST_SERVERS must be one of ${MODES.join(', ')}.`);
  const wanted = SERVERS.filter((server) => !process.env[server.variable]);
  const useDocker = mode === 'docker' || (mode === 'auto' && wanted.length > 0 && (await works('docker', 'ps')));
  const started: { stop(): Promise<unknown> }[] = [];
  const leftOut: string[] = [];

  async function start(server: (typeof SERVERS)[number]) {
    if (mode === 'none') throw new Error('TALLGRAPH_TEST_SERVERS is none');
    if (useDocker) {
      try {
        return await server.startContainer(folder);
      } catch (error) {
        if (mode === 'docker') throw error;
        console.error(`${server.name} did not start in a container, so trying a local process: ${error}`);
      }
    }
    if (!(await server.canRunLocally())) throw new Error(`it needs Docker, or ${server.needs}`);
    return server.startLocally(folder);
  }

  await Promise.all(
    wanted.map(async (server) => {
      try {
        const running = await start(server);
        started.push(running);
        process.env[server.variable] = running.address;
      } catch (error) {
        leftOut.push(`${server.name}: ${(error as Error).message}`);
      }
    }),
  );
  return { leftOut, stop: () => Promise.all(started.map((server) => server.stop())) };
}
