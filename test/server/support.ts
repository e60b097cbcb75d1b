import { once } from 'node:events';
import gremlin from 'gremlin';
import { onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { openGraph } from '../../src/open-graph.js';
import { serve } from '../../src/server/public.js';

export const GRAPHBINARY = 'application/vnd.graphbinary-v1.0';
export const GRAPHSON = 'application/vnd.gremlin-v3.0+json';
export const UNTYPED = 'application/json;types=false';

export async function smallGraph(where = 'memory:') {
  const graph = await openGraph(where);
  await graph.addVertex('person', { name: 'ada', age: 36 }, { id: 1 });
  await graph.addVertex('person', { name: 'bob', age: 41 }, { id: 2 });
  await graph.addVertex('city', { name: 'Zürich' }, { id: 'zrh' });
  await graph.addEdge('knows', 1, 2, { since: 2019 }, { id: 10 });
  await graph.addEdge('livesIn', 1, 'zrh', {}, { id: 11 });
  await graph.addEdge('livesIn', 2, 'zrh', {}, { id: 12 });
  return graph;
}

/** A server on a free loopback port, closed when the test ends. A fault inside it fails the test. */
export async function start(options = {}, graphs = undefined) {
  const graph = await smallGraph();
  const faults = [];
  const server = await serve({ g: graph, ...graphs }, { port: 0, onError: (error) => faults.push(error), ...options });
  onTestFinished(async () => {
    await server.close();
    await graph.close();
    if (faults.length > 0) throw faults[0];
  });
  return { graph, server };
}

export function traversalSource(server, options = {}) {
  const connection = new gremlin.driver.DriverRemoteConnection(server.url, options);
  onTestFinished(() => void connection.close().catch(() => {}));
  return gremlin.process.AnonymousTraversalSource.traversal().withRemote(connection);
}

/** Gives a function that submits a script and resolves to its results. */
export function scripts(server, options = {}) {
  const client = new gremlin.driver.Client(server.url, options);
  onTestFinished(() => void client.close().catch(() => {}));
  return async (script, bindings = undefined, settings = undefined) =>
    (await client.submit(script, bindings, settings)).toArray();
}

export async function post(server, body, headers = {}) {
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  const response = await fetch(server.httpUrl, {
    method: 'POST',
    body: text,
    headers: { accept: UNTYPED, ...headers },
  });
  return { status: response.status, headers: response.headers, ...(await response.json()), http: response.status };
}

/** A bare WebSocket that speaks untyped GraphSON, for what a driver hides. */
export async function rawSocket(server, options = {}) {
  const socket = new WebSocket(server.url, options);
  const frames = [];
  socket.on('message', (data) => frames.push(JSON.parse(String(data))));
  await once(socket, 'open');
  onTestFinished(() => socket.terminate());
  const send = (args, { op = 'eval', processor = '' } = {}) => {
    const requestId = crypto.randomUUID();
    socket.send(
      Buffer.from(String.fromCharCode(UNTYPED.length) + UNTYPED + JSON.stringify({ requestId, op, processor, args })),
    );
    return requestId;
  };
  /** The frames of one answer, once its last has come. */
  const answer = async (requestId) => {
    while (!frames.some((frame) => frame.requestId === requestId && frame.status.code !== 206))
      await once(socket, 'message');
    return frames.filter((frame) => frame.requestId === requestId);
  };
  return { socket, frames, send, answer };
}

export async function metric(server, name) {
  const text = await (await fetch(`${server.httpUrl}metrics`)).text();
  return Number(
    text
      .split('\n')
      .find((line) => line.startsWith(`${name} `))
      ?.split(' ')
      .at(-1),
  );
}

export const ENDLESS = 'g.inject(1).repeat(identity()).until(is(2))';
