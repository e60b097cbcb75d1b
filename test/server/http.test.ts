import { describe, expect, it } from 'vitest';
import { serve } from '../../src/server/public.js';
import { GRAPHBINARY, metric, post, start } from './support.js';

describe('Gremlin over HTTP', () => {
  it('answers a script with bindings in typed GraphSON, and keeps 64 bits', async () => {
    const { server } = await start();
    const body = '{"gremlin":"g.inject(x)","bindings":{"x":9007199254740993}}';
    const response = await fetch(`${server.httpUrl}gremlin`, { method: 'POST', body });
    expect(response.headers.get('content-type')).toBe('application/json');
    expect(await response.text()).toContain(
      '{"@type":"g:List","@value":[{"@type":"g:Int64","@value":9007199254740993}]}',
    );
  });

  it('answers in plain JSON when asked to, also with no results or very many', async () => {
    const { server } = await start();
    const data = async (gremlin) => (await post(server, { gremlin })).result.data;
    expect(await data('g.V(1).elementMap()')).toEqual([{ id: 1, label: 'person', name: 'ada', age: 36 }]);
    expect(await data('g.V(99)')).toEqual([]);
    expect(await data("g.V().repeat(both().barrier()).times(16).constant('0123456789')")).toEqual(
      Array(3 << 16).fill('0123456789'),
    );
  });

  it('gives a driver older than 3.8 the datetime type that it knows', async () => {
    const { server } = await start();
    const answerTo = async (version) => {
      const headers = {
        accept: 'application/json',
        'user-agent': `app Gremlin-Python.${version} 3.11.7 Linux.6 x86_64`,
      };
      return (await post(server, { gremlin: "g.inject(datetime('1970-01-01T00:00:01Z'))" }, headers)).result.data[
        '@value'
      ];
    };
    expect(await answerTo('3.7.3')).toEqual([{ '@type': 'g:Date', '@value': 1000 }]);
    expect(await answerTo('3.8.0')).toEqual([{ '@type': 'gx:OffsetDateTime', '@value': '1970-01-01T00:00:01.000Z' }]);
  });

  it('reads by GET, and never writes by it', async () => {
    const { server, graph } = await start();
    const get = (query) => fetch(`${server.httpUrl}?${new URLSearchParams(query)}`);
    expect(await (await get({ gremlin: "g.V(x).values('name')", 'bindings.x': 'zrh' })).text()).toContain('Zürich');
    expect((await get({ gremlin: 'g.V().drop()' })).status).toBe(403);
    expect(await graph.V().count().next()).toBe(3);
  });

  it('gives each failure a status, a code and a message', async () => {
    const { server } = await start({ limits: { resultBytes: 100_000 } });
    const message = expect.stringContaining('out');
    expect(await post(server, { gremlin: 'g.V().outt()' })).toMatchObject({ http: 400, message });
    expect(await post(server, '{"gremlin"')).toMatchObject({ http: 400, code: 'INVALID_ARGUMENT' });
    expect(await post(server, { gremlin: 7 })).toMatchObject({ http: 400, code: 'INVALID_ARGUMENT' });
    expect(await post(server, { gremlin: 'g.V()' }, { accept: 'text/csv' })).toMatchObject({ http: 406 });
    const many = { gremlin: 'g.V().repeat(both().barrier()).times(30)' };
    expect(await post(server, many, { accept: GRAPHBINARY })).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    expect((await fetch(`${server.httpUrl}nothing`)).status).toBe(404);
    expect((await fetch(server.httpUrl, { method: 'PUT' })).status).toBe(405);
  });
});

describe('operations', () => {
  it('reports health by reading the store', async () => {
    const { server, graph } = await start();
    expect(await (await fetch(`${server.httpUrl}health`)).json()).toEqual({ status: 'ok' });
    await graph.close();
    const response = await fetch(`${server.httpUrl}health`);
    expect([response.status, await response.json()]).toEqual([503, { status: 'unavailable' }]);
  });

  it('counts requests by outcome', async () => {
    const { server } = await start();
    for (const gremlin of ['g.V()', 'g.V(1)', 'g.V().fail()']) await post(server, { gremlin });
    expect(await metric(server, 'tallgraph_requests_total{transport="http",outcome="OK"}')).toBe(2);
    expect(await metric(server, 'tallgraph_request_duration_seconds_count{transport="http"}')).toBe(3);
    expect(await metric(server, 'tallgraph_results_total')).toBe(4);
  });

  it('says so when the port is taken', async () => {
    const { server, graph } = await start();
    await expect(serve(graph, { port: server.port })).rejects.toThrow('Choose another --port');
  });
});
