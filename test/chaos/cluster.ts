import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import {
  asArguments,
  hbaseClasspath,
  javaArguments,
  loopbackSettings,
  MASTER,
  MASTER_READY,
  QUICK_JVM,
  type Settings,
  TEST_SETTINGS,
} from '../support/servers/hbase.js';
import { freePorts, run, ServerProcess } from '../support/servers/processes.js';

const HDFS = 'org.apache.hadoop.hdfs.server';

export type Cluster = Awaited<ReturnType<typeof startCluster>>;

/**
 * A master and two region servers, each in its own JVM. Only with `hdfs` does a write outlive a
 * region server's SIGKILL: on the local file system the log is not synced.
 */
export async function startCluster(folder: string, { hdfs }: { hdfs: boolean }) {
  // The jars leave out the daemons' web pages, without whose folders they refuse to start.
  for (const page of ['hdfs', 'datanode', 'static'])
    mkdirSync(join(folder, 'classes', 'webapps', page), { recursive: true });
  const java = javaArguments([join(folder, 'classes'), await hbaseClasspath()].join(delimiter), QUICK_JVM);
  const [zooKeeperPort, masterPort, nameNodePort, ...serverPorts] = await freePorts(5);
  const processes: ServerProcess[] = [];
  const launch = (name: string, args: string[], readyText: string) => {
    const server = new ServerProcess('java', [...java, ...args], join(folder, `${name}-${processes.length}.log`));
    processes.push(server);
    return server.untilLogged(readyText);
  };
  const stop = () => Promise.all(processes.map((server) => server.stop()));

  const settings: Settings = {
    ...loopbackSettings(folder, zooKeeperPort),
    ...TEST_SETTINGS,
    'hbase.cluster.distributed': true,
    'hbase.rootdir': hdfs ? `hdfs://127.0.0.1:${nameNodePort}/hbase` : `file://${join(folder, 'hbase')}`,
    'hbase.master.port': masterPort,
    'hbase.regionserver.msginterval': 500,
    'hbase.lease.recovery.first.pause': 500,
    'zookeeper.session.timeout': 12_000,
    'dfs.replication': 1,
  };
  const regionServers = new Map<string, ServerProcess>();
  async function startServer(address: string) {
    const own = asArguments({ ...settings, 'hbase.regionserver.port': address.split(':')[1] });
    const args = ['org.apache.hadoop.hbase.regionserver.HRegionServer', ...own, 'start'];
    regionServers.set(address, await launch('regionserver', args, 'Serving as'));
  }

  async function startHdfs() {
    const own = asArguments({
      'hadoop.tmp.dir': join(folder, 'hadoop'),
      'fs.defaultFS': `hdfs://127.0.0.1:${nameNodePort}`,
      'dfs.replication': 1,
      'dfs.namenode.http-address': '127.0.0.1:0',
      'dfs.datanode.hostname': 'localhost',
      'dfs.datanode.address': '127.0.0.1:0',
      'dfs.datanode.http.address': '127.0.0.1:0',
      'dfs.datanode.ipc.address': '127.0.0.1:0',
    });
    await run('java', [...java, `${HDFS}.namenode.NameNode`, ...own, '-format', '-nonInteractive']);
    await Promise.all([
      launch('namenode', [`${HDFS}.namenode.NameNode`, ...own], 'NameNode RPC up'),
      launch('datanode', [`${HDFS}.datanode.DataNode`, ...own], 'Successfully sent block report'),
    ]);
  }

  const servers = serverPorts.map((port) => `localhost:${port}`);
  try {
    const zooKeeper = join(folder, 'zoo.cfg');
    const lines = [
      `dataDir=${join(folder, 'zookeeper')}`,
      `clientPort=${zooKeeperPort}`,
      'clientPortAddress=127.0.0.1',
    ];
    writeFileSync(zooKeeper, [...lines, 'tickTime=1000', 'maxClientCnxns=0', 'admin.enableServer=false'].join('\n'));
    await Promise.all([
      launch('zookeeper', ['org.apache.zookeeper.server.ZooKeeperServerMain', zooKeeper], 'binding to port'),
      hdfs && startHdfs(),
    ]);
    await Promise.all([
      launch('master', [MASTER, ...asArguments(settings), 'start'], MASTER_READY),
      ...servers.map(startServer),
    ]);
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    quorum: `127.0.0.1:${zooKeeperPort}`,
    servers,
    startServer,
    stopServer: (address: string, signal: NodeJS.Signals) => regionServers.get(address).stop(signal),
    stop,
  };
}
