import { Cluster } from './cluster/cluster.js';
import { HBaseStore } from './hbase-store.js';
import { parseHBaseLocation } from './location.js';

/** Opens `hbase://zk1:2181,zk2:2181/namespace`, and resolves once the cluster has answered. */
export async function openHBaseStore(location: string): Promise<HBaseStore> {
  const store = new HBaseStore(new Cluster(parseHBaseLocation(location)));
  try {
    await store.cluster.reach();
    return store;
  } catch (error) {
    await store.close();
    throw error;
  }
}
