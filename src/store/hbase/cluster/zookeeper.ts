import type { Socket } from 'node:net';
import zookeeper from 'node-zookeeper-client';
import { splitAddress } from '../location.js';
import { Failure } from '../rpc/failure.js';

/** The library reconnects for ever and cannot be closed while it does, so one attempt needs its inner parts. */
interface ConnectionManager {
  servers: { host: string; port: number }[];
  socket?: Socket;
  connectTimeoutHandler?: NodeJS.Timeout;
  connect(): void;
  onSocketData(chunk: Buffer): void;
  onSocketError(error: NodeJS.ErrnoException): void;
}

/** Reads one znode in a session of its own; `undefined` if there is no such node. */
export function readZnode(
  address: string,
  path: string,
  timeoutMs: number,
  stop: AbortSignal,
): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    const client = zookeeper.createClient('localhost', { sessionTimeout: timeoutMs * 2, retries: 0 });
    const manager = (client as unknown as { connectionManager: ConnectionManager }).connectionManager;
    const finish = (settle: () => void): void => {
      clearTimeout(timer);
      stop.removeEventListener('abort', onStop);
      // The library opens its socket, and sends its farewell, a tick after it is asked to.
      setImmediate(() => {
        clearTimeout(manager.connectTimeoutHandler);
        manager.socket?.destroy();
        settle();
      });
    };
    const fail = (problem: string): void =>
      finish(() => reject(new Failure(`ZooKeeper at ${address} ${problem}`, 'relocate')));
    const onStop = (): void => finish(() => reject(stop.reason));
    const timer = setTimeout(fail, timeoutMs, `did not answer within ${timeoutMs} ms`);
    stop.addEventListener('abort', onStop);

    const parse = manager.onSocketData.bind(manager);
    manager.servers = [splitAddress(address)];
    manager.onSocketError = (error) => fail(`failed with ${error.code ?? error.message}`);
    manager.onSocketData = (chunk) => {
      try {
        parse(chunk);
      } catch {
        fail('sent something that is not a ZooKeeper reply');
      }
    };
    client.once('connected', () => {
      client.getData(path, (error, data) => {
        const isAbsent = error instanceof zookeeper.Exception && error.getCode() === zookeeper.Exception.NO_NODE;
        if (error && !isAbsent) return fail(`could not read ${path}: ${error}`);
        client.close();
        finish(() => resolve(data));
      });
    });
    client.connect();
    manager.connect = () => fail('closed the connection');
  });
}
