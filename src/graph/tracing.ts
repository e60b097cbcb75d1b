import { createRequire } from 'node:module';
import type * as OpenTelemetry from '@opentelemetry/api';
import { messageOf, TallgraphError } from '../model/errors.js';

/** Where every copy of the API keeps what a program has registered. */
const REGISTRY = Symbol.for('opentelemetry.js.api.1');

let api: typeof OpenTelemetry | undefined;

/** Until a program registers a tracer provider, this test is all that tracing costs: the API is not even loaded. */
export function isTracing(): boolean {
  return (globalThis as { [REGISTRY]?: { trace?: unknown } })[REGISTRY]?.trace !== undefined;
}

/** A span, as a child of the active one. Make one only if `isTracing()`. */
export class Span {
  readonly #api: typeof OpenTelemetry;
  readonly #span: OpenTelemetry.Span;
  readonly #context: OpenTelemetry.Context;

  constructor(name: string, attributes: OpenTelemetry.Attributes) {
    api ??= createRequire(import.meta.url)('@opentelemetry/api') as typeof OpenTelemetry;
    this.#api = api;
    this.#span = api.trace.getTracer('tallgraph').startSpan(name, { kind: api.SpanKind.CLIENT, attributes });
    this.#context = api.trace.setSpan(api.context.active(), this.#span);
  }

  /** Spans that the work starts become children of this one. */
  within<T>(work: () => T): T {
    return this.#api.context.with(this.#context, work);
  }

  fail(error: unknown): void {
    this.#span.setAttribute('error.type', error instanceof TallgraphError ? error.code : '_OTHER');
    this.#span.setStatus({ code: this.#api.SpanStatusCode.ERROR, message: messageOf(error) });
  }

  end(attributes: OpenTelemetry.Attributes = {}): void {
    this.#span.setAttributes(attributes).end();
  }
}
