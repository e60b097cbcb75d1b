import { parseGremlin } from '../gremlin/parse.js';
import { runStatements } from '../gremlin/script.js';
import { check, OBJECT, rule } from '../traversal/builder/check-options.js';
import { type Host, QUERY_RULES, type QueryOptions } from '../traversal/builder/host.js';
import { collect, first, type Results, unbulk } from '../traversal/builder/results.js';
import type { ExecuteOptions, Target } from '../traversal/options.js';
import { toItem, toPlainItem } from '../traversal/plain.js';

const TEXT = rule('text', (value) => typeof value === 'string');

/** Gremlin text, ready to run. Awaiting it gives its results as a list. */
export class GremlinQuery<E> implements Results<E>, PromiseLike<E[]> {
  readonly #host: Host;
  readonly #text: string;
  readonly #bindings: Readonly<Record<string, unknown>>;
  readonly #options: QueryOptions | undefined;
  #awaited: Promise<E[]> | undefined;

  /** @internal */
  constructor(host: Host, text: string, bindings: Readonly<Record<string, unknown>> = {}, options?: QueryOptions) {
    this.#host = host;
    this.#text = text;
    this.#bindings = bindings;
    this.#options = options;
  }

  toList(options?: QueryOptions): Promise<E[]> {
    return this.#run(options, collect);
  }

  next(options?: QueryOptions): Promise<E | undefined> {
    // One that writes runs to its end, so that what it changes does not depend on the size of a batch.
    return this.#run(options, async (results, writes) => (writes ? (await collect(results))[0] : first(results)));
  }

  /** Runs it for its effects. */
  iterate(options?: QueryOptions): Promise<void> {
    return this.#run(options, async (results) => {
      for await (const _ of results);
    });
  }

  stream(options = this.#options): AsyncIterable<E> {
    return this.#host.stream(
      { name: 'gremlin', rules: QUERY_RULES, options },
      (target, settings) => this.#start(target, settings).results,
    );
  }

  [Symbol.asyncIterator](): AsyncIterator<E> {
    return this.stream()[Symbol.asyncIterator]();
  }

  // biome-ignore lint/suspicious/noThenProperty: it is meant to be awaited
  then<A = E[], B = never>(
    onResults?: ((results: E[]) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.#awaited ??= this.toList();
    return this.#awaited.then(onResults, onError);
  }

  catch<B>(onError: (error: unknown) => B | PromiseLike<B>): Promise<E[] | B> {
    return this.then(undefined, onError);
  }

  #run<T>(options = this.#options, consume: (results: AsyncIterable<E>, writes: boolean) => Promise<T>): Promise<T> {
    return this.#host.run({ name: 'gremlin', rules: QUERY_RULES, options }, (target, settings) => {
      const { results, writes } = this.#start(target, settings);
      return consume(results, writes);
    });
  }

  #start(target: Target, options: ExecuteOptions): { results: AsyncIterable<E>; writes: boolean } {
    check(this.#text, TEXT, 'A Gremlin query');
    check(this.#bindings, OBJECT, 'The bindings of a Gremlin query');
    const bindings = new Map(Object.entries(this.#bindings).map(([name, value]) => [name, toItem(value)]));
    const statements = parseGremlin(this.#text, bindings);
    const results = unbulk(runStatements(statements, target, options), (item) => toPlainItem(item) as E);
    return { results, writes: statements.some(({ writes }) => writes) };
  }
}
