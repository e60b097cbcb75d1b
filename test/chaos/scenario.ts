import assert from 'node:assert/strict';
import { verify } from '../../jobs/verify/verify.js';
import { TABLES } from '../../schema/tables.js';
import { clientOf } from '../../src/graph/graph.js';
import { connect } from '../../src/graph/open.js';
import { openHBaseStore } from '../../src/store/hbase/index.js';
import { openStore } from '../../src/store/open.js';
import { operatorOf } from '../support/hbase-operator.js';
import { scratchFolder } from '../support/stores.js';
import { audit } from './audit.js';
import { ACCOUNTS, OPENING_BALANCE, schema } from './bank.js';
import { Clients } from './clients.js';
import type { Cluster } from './cluster.js';

/** Runs `trouble` while clients work on a new graph, then audits it before and after a repair. */
export async function survive(location: string, clientCount: number, trouble: (clients: Clients) => Promise<void>) {
  const graph = await connect(location, { schema, cache: false, tables: { regions: 2 } });
  await graph.addVertices(
    ACCOUNTS.map((id) => ({ id, label: 'account' as const, properties: { balance: OPENING_BALANCE } })),
  );
  const clients = new Clients(location, scratchFolder(), clientCount);
  try {
    await clients.progress();
    await trouble(clients);
    const journal = await clients.finish();

    await audit(graph as never, journal);
    const before = await verify(clientOf(graph));
    assert.deepEqual(before.problems, []);
    // No client is left, so no message can be under way.
    await verify(clientOf(graph), { repair: true, graceMs: 0 });
    const after = await verify(clientOf(graph));
    assert.deepEqual(after.problems, []);
    assert.deepEqual(
      Object.entries(after.leftovers).filter(([, count]) => count > 0),
      [],
    );
    await audit(graph as never, journal);

    const count = (state: string) => journal.filter((entry) => entry.state === state).length;
    const [acknowledged, failed] = [count('acknowledged'), count('failed')];
    const transfers = journal.filter(({ state, action }) => state === 'acknowledged' && action === 'transfer').length;
    const interrupted = count('tried') - acknowledged - failed;
    const failures: Record<string, number> = {};
    for (const { code } of journal) if (code) failures[code] = (failures[code] ?? 0) + 1;
    return { kills: clients.kills, acknowledged, transfers, interrupted, failures, repaired: before.leftovers };
  } finally {
    await clients.killAll();
    await graph.close();
    const store = await openStore(location);
    await store.dropTables(Object.values(TABLES));
    await store.close();
  }
}

export async function killClients(clients: Clients, kills: number) {
  for (let kill = 0; kill < kills; kill++) await clients.killOne();
}

/** Each round splits and moves regions, then stops a region server by `signal`, with client kills between. */
export async function shakeCluster(
  cluster: Cluster,
  location: string,
  clients: Clients,
  rounds: number,
  signal: NodeJS.Signals,
) {
  const store = await openHBaseStore(location);
  const operator = operatorOf(store);
  const tables = [TABLES.vertex, TABLES.edgeIndex, TABLES.edge, TABLES.vertexIndex];
  try {
    for (let round = 0; round < rounds; round++) {
      const victim = cluster.servers[round % 2];
      // Each table's rounds cut different regions, since a daughter cannot split again until it is compacted.
      const cut = Buffer.of([0x40, 0xc0, 0x20, 0xa0][Math.floor(round / 2) % 4], Math.floor(round / 8));
      const moved = tables.slice(2 * (round % 2), 2 * (round % 2) + 2);
      await Promise.all(moved.map((table) => operator.split(table, cut)));
      await clients.killOne();

      // The victim gets the commit decisions and some of each kind of row.
      const firsts = await Promise.all(
        [...tables, TABLES.transactions].map(async (table) => (await operator.regions(table))[0]),
      );
      await Promise.all(firsts.map((region) => operator.move(region, victim)));
      await clients.progress();

      await cluster.stopServer(victim, signal);
      await clients.progress();
      await clients.killOne();
      if (round + 1 < rounds) await cluster.startServer(victim);
    }
  } finally {
    await store.close();
  }
}
