// "Readers who liked these also liked…", worked out by worker threads that share one hot graph in memory.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { attachHotGraph, Column, defineSchema, type HotGraph, openGraph, P, Scope, t } from 'tallgraph';

const schema = defineSchema({
  vertices: {
    reader: { properties: { name: t.string() }, primaryKey: ['name'] },
    book: { properties: { title: t.string() }, primaryKey: ['title'] },
  },
  edges: { liked: { from: 'reader', to: 'book' } },
});

const LIKES = {
  reader1: ['Salt Roads', 'The Tin Orchard'],
  reader2: ['Salt Roads', 'The Tin Orchard', 'Night Trams'],
  reader3: ['Salt Roads', 'Night Trams', 'A Year of Moss'],
  reader4: ['A Year of Moss', 'Paper Harbours'],
  reader5: ['The Tin Orchard', 'Night Trams'],
};

/** The books that the reader has not liked, by how many chains of shared likes lead to each. */
async function recommend(hot: HotGraph<typeof schema>, reader: string): Promise<string> {
  const scores = await hot
    .V(reader)
    .out('liked')
    .aggregate('known')
    .in('liked')
    .out('liked')
    .where(P.without('known'))
    .groupCount()
    .by('title')
    .order(Scope.local)
    .by(Column.values, 'desc')
    .by(Column.keys)
    .limit(Scope.local, 2)
    .next();
  return [...(scores ?? [])].map(([title, score]) => `${title} (${score})`).join(', ');
}

function work(): void {
  const hot = attachHotGraph<typeof schema>(workerData);
  parentPort?.on('message', async (reader: string) => parentPort?.postMessage(await recommend(hot, reader)));
}

async function main(): Promise<void> {
  const graph = await openGraph(process.argv[2] ?? 'memory:', { schema });
  async function like(name: string, title: string): Promise<void> {
    const reader = await graph.addVertex('reader', { name }, { onConflict: 'skip' });
    const book = await graph.addVertex('book', { title }, { onConflict: 'skip' });
    await graph.addEdge('liked', reader, book, {}, { ifAbsent: true });
  }
  await Promise.all(Object.entries(LIKES).flatMap(([name, titles]) => titles.map((title) => like(name, title))));

  // The workers get the memory itself, not a copy, and need no connection to the store.
  const hot = await graph.hot();
  const workers = ['reader1', 'reader4'].map((name) => ({
    name,
    thread: new Worker(new URL(import.meta.url), { workerData: hot.share() }),
  }));
  async function askAll(): Promise<void> {
    const answers = workers.map(async ({ name, thread }) => {
      thread.postMessage(graph.idOf('reader', { name }));
      return `For ${name}: ${await once(thread, 'message')}`;
    });
    console.log((await Promise.all(answers)).join('\n'));
  }

  await askAll();
  console.log('reader1 likes Night Trams. The write reaches the hot graph, and so the workers.');
  await like('reader1', 'Night Trams');
  await askAll();

  await Promise.all(workers.map(({ thread }) => thread.terminate()));
  await graph.close();
}

if (isMainThread) await main();
else work();
