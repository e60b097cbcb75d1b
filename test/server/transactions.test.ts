import gremlin from 'gremlin';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { TABLES } from '../../schema/tables.js';
import { serve } from '../../src/server/public.js';
import { openStore } from '../../src/store/open.js';
import { stores } from '../support/stores.js';
import { ENDLESS, metric, rawSocket, scripts, smallGraph, start, traversalSource } from './support.js';

const { statics: __, t } = gremlin.process;
const inSession = (session = crypto.randomUUID()) => ({ processor: 'session', session });

// The driver closes a session without waiting, and fails unhandled if the server stops first.
const sessionsClosed = (server) =>
  vi.waitFor(async () => expect(await metric(server, 'tallgraph_sessions_open')).toBe(0), 20_000);

describe.each(stores)('on $name', (store) => {
  it.skipIf(!store.available)('commits and rolls back, in a session and outside one', async () => {
    const location = store.location();
    const graph = await smallGraph(location);
    const server = await serve(graph, { port: 0 });
    onTestFinished(async () => {
      await server.close();
      await graph.close();
      const tables = await openStore(location);
      await tables.dropTables(Object.values(TABLES));
      await tables.close();
    });
    const g = traversalSource(server);
    const notes = async (source) => (await source.V().hasLabel('note').id().toList()).sort();

    const kept = g.tx();
    const inside = kept.begin();
    await inside.addV('note').property(t.id, 'a').addE('about').to(__.V(1)).iterate();
    expect([await notes(inside), await notes(g)]).toEqual([['a'], []]);
    await kept.commit();
    expect(await g.V(1).in_('about').id().toList()).toEqual(['a']);

    const undone = g.tx();
    await undone.begin().V('a').drop().iterate();
    await undone.rollback();
    await expect(
      g.addV('note').property(t.id, 'b').V('a').sideEffect(__.drop()).constant(1).fail().iterate(),
    ).rejects.toThrow();
    expect(await notes(g)).toEqual(['a']);
    await sessionsClosed(server);
  });
});

describe('a request outside a session', () => {
  it('writes nothing if a later statement fails, or its time runs out', async () => {
    const submit = scripts((await start()).server);
    await expect(submit("g.addV('note').iterate(); g.addV().property(id, 1)")).rejects.toThrow(/exists/);
    await expect(submit(`g.addV('note').iterate(); ${ENDLESS}`, {}, { evaluationTimeout: 100 })).rejects.toMatchObject({
      statusCode: 598,
    });
    await expect(submit("g.V().order().by(id).sideEffect(hasId('zrh').fail()).drop()")).rejects.toThrow();
    expect(await submit('g.V().count()')).toEqual([3]);
  });

  it('loses no update when requests race', async () => {
    const submit = scripts((await start()).server);
    await Promise.all(Array.from({ length: 40 }, () => submit("g.V(1).property('age', values('age').math('_ + 1'))")));
    expect(await submit("g.V(1).values('age')")).toEqual([76]);
  });

  it('drops a graph that is too large for one transaction', async () => {
    const { graph, server } = await start();
    const ids = Array.from({ length: 10_100 }, (_, i) => 100 + i);
    await Promise.all(ids.map((id) => graph.addVertex('item', {}, { id })));
    const submit = scripts(server);
    await expect(submit("g.V().property('seen', true)")).rejects.toThrow(/transaction/);
    expect(await submit("g.V().has('seen').count()")).toEqual([0]);
    await submit('g.V().drop()');
    expect([await graph.V().count().next(), await graph.E().count().next()]).toEqual([0, 0]);
  });

  it('cannot control a transaction', async () => {
    const submit = scripts((await start()).server);
    await expect(submit("g.addV('note').iterate(); g.tx().rollback()")).rejects.toThrow(/session/);
    expect(await submit("g.addV('note').iterate(); g.tx().commit(); g.V().count()")).toEqual([4]);
  });
});

describe('a session', () => {
  it('holds the writes of scripts until they are committed', async () => {
    const { server, graph } = await start();
    const submit = scripts(server, inSession());
    await submit("g.addV('note')");
    expect([await submit('g.V().count()'), await graph.V().count().next()]).toEqual([[4], 3]);
    await submit("g.tx().commit(); g.addV('note').iterate(); g.tx().rollback()");
    expect(await graph.V().count().next()).toBe(4);
    await submit("g.addV('note')", {}, { manageTransaction: true });
    expect(await graph.V().count().next()).toBe(5);
  });

  it('runs its requests in the order they came', async () => {
    const submit = scripts((await start()).server, inSession());
    await submit('g.V()');
    const counts = await Promise.all(Array.from({ length: 20 }, () => submit('g.addV().iterate(); g.V().count()')));
    expect(counts.flat()).toEqual(Array.from({ length: 20 }, (_, i) => i + 4));
  });

  it('reports a conflict as temporary', async () => {
    const { server, graph } = await start();
    const tx = traversalSource(server).tx();
    await tx.begin().V(1).property('age', __.values('age').math('_ + 1')).iterate();
    await graph.updateVertex(1, { age: 50 });
    await expect(tx.commit()).rejects.toMatchObject({ statusCode: 596 });
    await sessionsClosed(server);
    expect(await graph.V(1).values('age').next()).toBe(50);
  });

  it('never commits part of a write that failed', async () => {
    const { server, graph } = await start();
    const submit = scripts(server, inSession());
    await expect(submit("g.addV('note').fail()")).rejects.toThrow();
    await expect(submit("g.addV('note')")).rejects.toThrow(/rolled back/);
    await expect(submit('g.tx().commit()')).rejects.toThrow(/rolled back/);
    await submit("g.addV('later').iterate(); g.tx().commit()");
    expect(await graph.V().hasLabel('note', 'later').label().toList()).toEqual(['later']);
  });

  it('is rolled back when it idles, and says so', async () => {
    const { server, graph } = await start({ limits: { transactionIdleMs: 20 } });
    const submit = scripts(server, inSession());
    await submit("g.addV('note')");
    await vi.waitFor(async () => {
      await new Promise((resolve) => setTimeout(resolve, 60));
      await expect(submit('g.V().count()')).rejects.toThrow(/idle/);
    });
    expect(await graph.V().count().next()).toBe(3);
  });

  it('cannot be carried on from a new connection as if nothing was lost', async () => {
    const { server, graph } = await start();
    const first = await rawSocket(server);
    await first.answer(first.send({ gremlin: "g.addV('note')", session: 's' }, { processor: 'session' }));
    await expect(scripts(server, inSession('s'))('g.V()')).rejects.toThrow(/another connection/);
    first.socket.terminate();
    await sessionsClosed(server);
    await expect(scripts(server, inSession('s'))('g.tx().commit()')).rejects.toThrow(/rolled back/);
    expect(await graph.V().count().next()).toBe(3);
  });

  it('counts toward a limit', async () => {
    const { server } = await start({ limits: { sessions: 1 } });
    await scripts(server, inSession())('g.V()');
    await expect(scripts(server, inSession())('g.V()')).rejects.toMatchObject({ statusCode: 429 });
  });
});
