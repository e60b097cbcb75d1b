import { join } from 'node:path';
import { GenericContainer, Wait } from 'testcontainers';
import { EMULATOR_READY } from './bigtable.js';
import { asArguments, HBASE_FILES, MASTER_READY, TEST_SETTINGS } from './hbase.js';
import { freePorts } from './processes.js';

/** Publishes each port under its own number, since HBase announces its ports, and on loopback only. */
class LoopbackContainer extends GenericContainer {
  withLoopbackPorts(ports: number[]) {
    this.withExposedPorts(...ports.map((port) => ({ container: port, host: port })));
    this.hostConfig.PortBindings = Object.fromEntries(
      ports.map((port) => [`${port}/tcp`, [{ HostIp: '127.0.0.1', HostPort: String(port) }]]),
    );
    return this;
  }
}

async function start(name: string, ports: number[], command: string[], readyText: string, folders: string[] = []) {
  const image = `tallgraph-test-${name}:latest`;
  await GenericContainer.fromDockerfile(join(HBASE_FILES, '..', name)).build(image, { deleteOnExit: false });
  const container = await new LoopbackContainer(image)
    .withLoopbackPorts(ports)
    .withBindMounts(folders.map((folder) => ({ source: folder, target: folder })))
    .withCommand(command)
    .withWaitStrategy(Wait.forLogMessage(readyText))
    .withStartupTimeout(240_000)
    .start();
  return { address: `127.0.0.1:${ports[0]}`, stop: () => container.stop() };
}

/** The server shares `folder`, so that it can adopt HFiles written there. */
export async function startHBaseContainer(folder: string) {
  const ports = await freePorts(3);
  const settings = {
    ...TEST_SETTINGS,
    'hbase.zookeeper.property.clientPort': ports[0],
    'hbase.master.port': ports[1],
    'hbase.regionserver.port': ports[2],
    'hbase.master.hostname': 'localhost',
    'hbase.unsafe.regionserver.hostname': 'localhost',
  };
  return start('hbase', ports, [...asArguments(settings), 'start'], MASTER_READY, [folder]);
}

export async function startBigtableContainer() {
  const ports = await freePorts(1);
  return start('bigtable', ports, ['-port', String(ports[0])], EMULATOR_READY);
}
