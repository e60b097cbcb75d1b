import { userInfo } from 'node:os';
import { InvalidArgumentError } from '../../model/errors.js';

export interface HBaseLocation {
  /** `host:port` of ZooKeeper servers, or of bootstrap nodes. */
  readonly hosts: readonly string[];
  readonly discovery: 'zookeeper' | 'bootstrap';
  readonly namespace: string;
  readonly znode: string;
  readonly user: string;
  /** How long a call keeps trying. */
  readonly timeoutMs: number;
  readonly connectTimeoutMs: number;
  /** From the address that a server announces to the one at which this client reaches it. */
  readonly routes: ReadonlyMap<string, string>;
}

const OPTIONS = ['discovery', 'znode', 'user', 'timeoutMs', 'connectTimeoutMs', 'route'];
const DEFAULT_PORTS = { zookeeper: 2181, bootstrap: 16020 };
const LONGEST_TIMEOUT_MS = 86_400_000;

export function parseHBaseLocation(location: string): HBaseLocation {
  const refuse = (problem: string): never => {
    throw new InvalidArgumentError(
      `Bad HBase URL: ${problem}. Write it as hbase://zk1:2181,zk2:2181/namespace?option=value.`,
    );
  };
  const [, authority = '', path = '', query = ''] =
    /^hbase:\/\/([^/?#]*)([^?#]*)(?:\?([^#]*))?$/i.exec(location) ??
    refuse('it must start with hbase:// and hold no #');
  if (authority.includes('@')) refuse('it takes no credentials; name the user with ?user=');

  const options = new URLSearchParams(query);
  for (const name of options.keys()) {
    if (!OPTIONS.includes(name)) refuse(`"${name}" is not an option; the options are ${OPTIONS.join(', ')}`);
  }
  const discovery = options.get('discovery') ?? 'zookeeper';
  if (discovery !== 'zookeeper' && discovery !== 'bootstrap') return refuse('discovery is zookeeper or bootstrap');

  const address = (text: string, defaultPort: number): string => {
    const [, host, port = defaultPort] = /^([\w.-]+|\[[\da-f:.]+\])(?::(\d+))?$/i.exec(text) ?? [];
    if (!host || Number(port) < 1 || Number(port) > 65535)
      refuse(text ? `"${text}" is not a host:port` : 'a host is missing');
    return `${host}:${Number(port)}`;
  };
  const milliseconds = (name: string, fallback: number): number => {
    const value = Number(options.get(name) ?? fallback);
    if (!Number.isInteger(value) || value < 1 || value > LONGEST_TIMEOUT_MS) {
      refuse(`${name} is a whole number of milliseconds, from 1 to ${LONGEST_TIMEOUT_MS}`);
    }
    return value;
  };
  const route = (text: string): [string, string] => {
    const [from, to, ...more] = text.split('=');
    if (!from || !to || more.length > 0) return refuse('a route is announced-host:port=reachable-host:port');
    return [address(from, DEFAULT_PORTS.bootstrap), address(to, DEFAULT_PORTS.bootstrap)];
  };

  const hosts = authority.split(',').map((host) => address(host, DEFAULT_PORTS[discovery]));
  const namespace = path.replace(/^\/|\/$/g, '');
  if (!namespace) refuse('the namespace, which names the graph, is missing');
  if (!/^\w{1,128}$/.test(namespace)) refuse('a namespace is up to 128 letters, digits and underscores');
  if (namespace === 'hbase') refuse('the namespace "hbase" is reserved for system tables');
  const znode = options.get('znode') ?? '/hbase';
  if (!/^(\/(?!\.\.?(\/|$))[\w.-]+)+$/.test(znode)) refuse('znode is an absolute path such as /hbase');
  const timeoutMs = milliseconds('timeoutMs', 60_000);

  return {
    hosts,
    discovery,
    namespace,
    znode,
    user: options.get('user') || process.env.HADOOP_USER_NAME || loginName(),
    timeoutMs,
    connectTimeoutMs: milliseconds('connectTimeoutMs', Math.min(timeoutMs, 5000)),
    routes: new Map(options.getAll('route').map(route)),
  };
}

export function splitAddress(address: string): { host: string; port: number } {
  const colon = address.lastIndexOf(':');
  return { host: address.slice(0, colon).replace(/^\[|\]$/g, ''), port: Number(address.slice(colon + 1)) };
}

function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // Containers often run under a uid that has no name.
    return 'tallgraph';
  }
}
