import assert from 'node:assert/strict';
import type { Graph } from '../../src/graph/graph.js';
import { ACCOUNTS, type Action, type Entry, OPENING_BALANCE } from './bank.js';

/** What a client may be told when the store, or another client, is in trouble. */
const EXCUSES = ['UNAVAILABLE', 'OUTCOME_UNKNOWN', 'CONFLICT'];

const sorted = (items: readonly unknown[]) => items.map(String).sort();

/** Throws unless the graph agrees with itself and with what the clients were told. */
export async function audit(graph: Graph, journal: readonly Entry[]) {
  const subjects = (action: Action, state: Entry['state']) =>
    journal.filter((entry) => entry.action === action && entry.state === state).map((entry) => entry.subject);
  const isExcused = ({ code, action }: Entry) =>
    EXCUSES.includes(code) || (action === 'contest' && code === 'NOT_FOUND');
  assert.deepEqual(journal.filter((entry) => entry.state === 'failed' && !isExcused(entry)).slice(0, 3), []);

  const vertices = new Map((await graph.V().toList()).map((vertex) => [vertex.id, vertex]));
  const edges = await graph.E().toList();
  const edgeIds = sorted(edges.map(({ id }) => id));
  assert.deepEqual(sorted(await graph.V().outE().id().toList()), edgeIds, 'the edges seen from their sources');
  assert.deepEqual(sorted(await graph.V().inE().id().toList()), edgeIds, 'the edges seen from their targets');
  assert.deepEqual(
    edges.filter(({ from, to }) => !vertices.has(from) || !vertices.has(to)),
    [],
    'edges with a missing end',
  );

  // Each transfer is whole or absent, so every balance follows from the edges.
  const payments = edges.filter(({ label }) => label === 'paid');
  const balances = new Map<unknown, number>(ACCOUNTS.map((id) => [id, OPENING_BALANCE]));
  for (const { from, to, properties } of payments) {
    balances.set(from, balances.get(from) - (properties.amount as number));
    balances.set(to, balances.get(to) + (properties.amount as number));
  }
  const stored = ACCOUNTS.map((id) => vertices.get(id).properties.balance as number);
  assert.equal(
    stored.reduce((a, b) => a + b),
    ACCOUNTS.length * OPENING_BALANCE,
    'the total',
  );
  assert.deepEqual(stored, [...balances.values()], 'the balances');
  const paid = new Set(payments.map(({ id }) => id));
  assert.deepEqual(
    subjects('transfer', 'acknowledged').filter((id) => !paid.has(id)),
    [],
    'lost transfers',
  );
  const refused = journal.filter(({ action, code }) => action === 'transfer' && code === 'CONFLICT');
  assert.deepEqual(
    refused.filter(({ subject }) => paid.has(subject)),
    [],
    'refused transfers that applied',
  );
  for (const id of ACCOUNTS) {
    const holders = await graph.V().has('account', 'balance', balances.get(id)).id().toList();
    assert.deepEqual(
      sorted(holders),
      sorted(ACCOUNTS.filter((other) => balances.get(other) === balances.get(id))),
      'the balance index',
    );
  }

  const maybeRemoved = new Set(subjects('removeNote', 'tried'));
  const linked = new Set(edges.filter(({ label }) => label === 'about').map(({ from }) => from));
  const kept = (action: Action) => subjects(action, 'acknowledged').filter((id) => !maybeRemoved.has(id));
  assert.deepEqual(
    kept('addNote').filter((id) => !vertices.has(id)),
    [],
    'lost notes',
  );
  assert.deepEqual(
    kept('linkNote').filter((id) => !linked.has(id)),
    [],
    'lost links',
  );
  assert.deepEqual(
    subjects('removeNote', 'acknowledged').filter((id) => vertices.has(id)),
    [],
    'removed notes that came back',
  );
  const codes = subjects('addNote', 'tried');
  const byCode = await Promise.all(codes.map((code) => graph.V().has('note', 'code', code).id().toList()));
  assert.deepEqual(sorted(byCode.flat()), sorted(codes.filter((id) => vertices.has(id))), 'the unique index');

  const [fewest, most] = [subjects('visit', 'acknowledged'), subjects('visit', 'tried')];
  for (const id of ACCOUNTS) {
    const [low, high] = [fewest, most].map((visits) => visits.filter((subject) => subject === id).length);
    const visits = vertices.get(id).properties.visits as number;
    assert.ok(visits >= low && visits <= high, `${id} has ${visits} visits, of ${low} acknowledged and ${high} tried`);
  }
}
