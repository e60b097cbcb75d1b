import { describe, expect, it, onTestFinished } from 'vitest';
import { hasJava } from '../support/servers/start.js';
import { hbaseQuorum, scratchFolder, sharedStores } from '../support/stores.js';
import { startCluster } from './cluster.js';
import { killClients, shakeCluster, survive } from './scenario.js';

const canStartCluster = Boolean(hbaseQuorum) && (await hasJava());

// `survive` throws if a promise is broken. `npm run chaos` is the long form, on HDFS.
describe('the promises hold', () => {
  for (const store of sharedStores.filter(({ name }) => name !== 'hbase')) {
    it.skipIf(!store.available)(`on the ${store.name} store while clients are killed`, async () => {
      const outcome = await survive(store.location(), 2, (clients) => killClients(clients, 2));
      expect(outcome.transfers).toBeGreaterThan(0);
      expect(outcome.interrupted).toBeGreaterThan(0);
    });
  }

  it.skipIf(!canStartCluster)(
    'on HBase while regions split and move, a server stops and clients are killed',
    async () => {
      const cluster = await startCluster(scratchFolder(), { hdfs: false });
      onTestFinished(async () => void (await cluster.stop()));
      const location = `hbase://${cluster.quorum}/bank`;
      const outcome = await survive(location, 2, (clients) => shakeCluster(cluster, location, clients, 1, 'SIGTERM'));
      expect(outcome.transfers).toBeGreaterThan(0);
      expect(outcome.interrupted).toBeGreaterThan(0);
    },
    400_000,
  );
});
