import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { type Graph, openGraph } from '../../src/index.js';

const exporter = new InMemorySpanExporter();
let graph: Graph;

beforeAll(async () => {
  graph = await openGraph('memory:', { cache: false });
  await graph.addVertices([1, 2].map((id) => ({ id, label: 'v', properties: { secret: 'hunter2' } })));
  await graph.addEdge('e', 1, 2);
  // After the graph was opened, as a program may.
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  return () => graph.close();
});

beforeEach(() => exporter.reset());

const spanNamed = (name) => exporter.getFinishedSpans().find((span) => span.name === name);
const parentOf = (name) => spanNamed(name).parentSpanContext?.spanId;

test("a query's span lies between the caller's and its store calls', and holds no values", async () => {
  await trace.getTracer('test').startActiveSpan('request', async (span) => {
    await graph.V(1).out().has('secret', 'hunter2').toList();
    span.end();
  });
  const query = spanNamed('tallgraph toList');
  expect(query.attributes['db.query.summary']).toBe('V.out.has');
  expect(parentOf('tallgraph toList')).toBe(spanNamed('request').spanContext().spanId);
  expect([parentOf('memory scan'), parentOf('memory get')]).toEqual(Array(2).fill(query.spanContext().spanId));
  expect(spanNamed('memory scan').attributes['db.response.returned_rows']).toBe(1);
  expect(JSON.stringify(exporter.getFinishedSpans().map((span) => span.attributes))).not.toContain('hunter2');
});

test('a stream that is left early ends its spans', async () => {
  for await (const _ of graph.V()) break;
  expect(parentOf('memory scan')).toBe(spanNamed('tallgraph stream').spanContext().spanId);
});

test('a failure is recorded by its code', async () => {
  await expect(graph.addVertex('v', {}, { id: 1 })).rejects.toThrow();
  expect(spanNamed('tallgraph addVertex')).toMatchObject({
    status: { code: SpanStatusCode.ERROR },
    attributes: { 'error.type': 'ALREADY_EXISTS' },
  });
});
