// Works on the bank until it is killed, or its input ends. Arguments: graph, own name, journal file.
import { openSync, writeSync } from 'node:fs';
import { connect } from '../../src/graph/open.js';
import { ACCOUNTS, type Action, CONTESTED, type Entry } from './bank.js';

const CALLERS = 4;
const [location, name, journalFile] = process.argv.slice(2);
const graph = await connect(location, { create: false });
const journal = openSync(journalFile, 'a');
const record = (entry: Entry) => writeSync(journal, `${JSON.stringify(entry)}\n`);
const pick = <T>(items: readonly T[]) => items[Math.floor(Math.random() * items.length)];
let serial = 0;

async function attempt(action: Action, subject: string, work: () => Promise<unknown>) {
  record({ state: 'tried', action, subject });
  try {
    await work();
    record({ state: 'acknowledged', action, subject });
    return true;
  } catch (error) {
    record({ state: 'failed', action, subject, code: error.code, message: error.stack });
    return false;
  }
}

function transfer() {
  const id = `transfer-${name}-${serial++}`;
  const from = pick(ACCOUNTS);
  const to = pick(ACCOUNTS.filter((account) => account !== from));
  const amount = 1 + Math.floor(Math.random() * 50);
  return attempt('transfer', id, () =>
    graph.transaction(async (tx) => {
      const [payer, payee] = await tx.getVertices([from, to]);
      await tx.updateVertex(from, { balance: (payer.properties.balance as number) - amount });
      await tx.updateVertex(to, { balance: (payee.properties.balance as number) + amount });
      await tx.addEdge('paid', from, to, { amount }, { id });
    }),
  );
}

async function note() {
  const id = `note-${name}-${serial++}`;
  if (!(await attempt('addNote', id, () => graph.addVertex('note', { code: id }, { id })))) return;
  await attempt('linkNote', id, () => graph.addEdge('about', id, pick(ACCOUNTS)));
  if (Math.random() < 0.5) await attempt('removeNote', id, () => graph.removeVertex(id));
}

function visit() {
  const id = pick(ACCOUNTS);
  return attempt('visit', id, () => graph.increment(id, 'visits', 1));
}

function contest() {
  const id = pick(CONTESTED);
  return attempt('contest', id, async () => {
    await graph.addVertex('contested', {}, { id, onConflict: 'skip' });
    await graph.addEdge('holds', pick(ACCOUNTS), id);
    if (Math.random() < 0.4) await graph.removeVertex(id);
  });
}

let isStopping = false;
process.stdin.resume().on('end', () => {
  isStopping = true;
});
await Promise.all(
  Array.from({ length: CALLERS }, async () => {
    while (!isStopping) await pick([transfer, transfer, note, visit, contest])();
  }),
);
await graph.close();
