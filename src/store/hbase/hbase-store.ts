import { untilAborted } from '../rules.js';
import type {
  CallOptions,
  ConditionalChange,
  ConditionalOutcome,
  GetRequest,
  Increment,
  MutateOptions,
  Row,
  RowChange,
  ScanRequest,
  Store,
  StoreTraits,
  TableDefinition,
} from '../store.js';
import { Admin, completeRegions } from './admin.js';
import type { Cluster } from './cluster/cluster.js';
import { compareAndSetRows } from './conditional.js';
import { getRows } from './get.js';
import { incrementCells } from './increment.js';
import { mutateRows } from './mutate.js';
import { scanRows } from './scan.js';

/** The tables of one HBase namespace, over native RPC. */
export class HBaseStore implements Store {
  readonly traits: StoreTraits = { kind: 'hbase', distributed: true };
  readonly cluster: Cluster;
  #isClosed = false;

  constructor(cluster: Cluster) {
    this.cluster = cluster;
  }

  get(requests: readonly GetRequest[], options?: CallOptions): Promise<(Row | undefined)[]> {
    return this.#run(getRows, requests, options);
  }

  scan(request: ScanRequest, options?: CallOptions): AsyncIterable<Row[]> {
    return scanRows(this.cluster, request, options?.signal);
  }

  mutate(changes: readonly RowChange[], options?: MutateOptions): Promise<void> {
    return this.#run((cluster) => mutateRows(cluster, changes, options), changes, options);
  }

  compareAndSet(changes: readonly ConditionalChange[], options?: CallOptions): Promise<ConditionalOutcome[]> {
    return this.#run(compareAndSetRows, changes, options);
  }

  increment(requests: readonly Increment[], options?: CallOptions): Promise<(bigint | 'unknown')[]> {
    return this.#run(incrementCells, requests, options);
  }

  splitPoints(table: string, options?: CallOptions): Promise<Buffer[]> {
    return this.#run(readSplitPoints, table, options);
  }

  createTables(tables: readonly TableDefinition[], options?: CallOptions): Promise<void> {
    return this.#run(createTables, tables, options);
  }

  dropTables(tables: readonly string[], options?: CallOptions): Promise<void> {
    return this.#run(dropTables, tables, options);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.cluster.servers.close();
  }

  #run<Input, Output>(
    operation: (cluster: Cluster, input: Input, signal: AbortSignal | undefined) => Promise<Output>,
    input: Input,
    options: CallOptions | undefined,
  ): Promise<Output> {
    const signal = options?.signal;
    if (this.#isClosed) return Promise.reject(this.cluster.servers.closing.reason);
    if (signal?.aborted) return Promise.reject(signal.reason);
    return untilAborted(operation(this.cluster, input, signal), signal);
  }
}

async function readSplitPoints(cluster: Cluster, table: string, signal: AbortSignal | undefined): Promise<Buffer[]> {
  const { regions } = await cluster.retry(signal).run(() => completeRegions(cluster, table));
  return regions.slice(1).map((region) => region.start);
}

async function createTables(
  cluster: Cluster,
  tables: readonly TableDefinition[],
  signal: AbortSignal | undefined,
): Promise<void> {
  const admin = new Admin(cluster, signal);
  await Promise.all(tables.map((table) => admin.createTable(table)));
}

async function dropTables(cluster: Cluster, tables: readonly string[], signal: AbortSignal | undefined): Promise<void> {
  const admin = new Admin(cluster, signal);
  await Promise.all(tables.map((table) => admin.dropTable(table)));
}
