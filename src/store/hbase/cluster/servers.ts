import { setMaxListeners } from 'node:events';
import { closedError } from '../../rules.js';
import type { HBaseLocation } from '../location.js';
import { Connection, type Service } from '../rpc/connection.js';

/** The open connections, one for each server and service. */
export class Servers {
  readonly location: HBaseLocation;
  readonly #closer = new AbortController();
  /** Fires, with a `ClosedError`, when the store closes. */
  readonly closing: AbortSignal = this.#closer.signal;
  readonly #connections = new Map<string, Connection>();

  constructor(location: HBaseLocation) {
    this.location = location;
    setMaxListeners(0, this.closing);
  }

  connect(address: string, service: Service = 'ClientService'): Connection {
    const key = service === 'ClientService' ? address : `${address} ${service}`;
    let connection = this.#connections.get(key);
    if (!connection || connection.isBroken) {
      this.closing.throwIfAborted();
      connection = new Connection(address, service, this.location);
      this.#connections.set(key, connection);
    }
    return connection;
  }

  close(): void {
    this.#closer.abort(closedError());
    for (const connection of this.#connections.values()) connection.close(this.closing.reason);
    this.#connections.clear();
  }
}
