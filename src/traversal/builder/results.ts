import type { Item } from '../items.js';
import type { Result } from '../options.js';
import type { QueryOptions } from './host.js';

/** Results that are read only when asked for, and afresh each time. */
export interface Results<E, Options = QueryOptions> extends AsyncIterable<E> {
  toList(options?: Options): Promise<E[]>;
  /** The first result, or `undefined` if there is none. */
  next(options?: Options): Promise<E | undefined>;
  /** For `for await` with options. Leaving the loop frees the scan. */
  stream(options?: Options): AsyncIterable<E>;
}

export type Batches = AsyncIterable<readonly Result[]>;

/** Each result as many times as it counts. */
export async function* unbulk<T>(batches: Batches, convert: (item: Item) => T): AsyncIterable<T> {
  for await (const batch of batches) {
    for (const { item, bulk } of batch) for (let i = 0; i < bulk; i++) yield convert(item);
  }
}

export async function drain(batches: Batches): Promise<void> {
  for await (const _ of batches);
}

/** A query that writes runs to its end, so that what it changes does not depend on the size of a batch. */
export async function firstOf<T>(
  batches: Batches,
  writes: boolean,
  convert: (item: Item) => T,
): Promise<T | undefined> {
  let found: Result | undefined;
  for await (const batch of batches) {
    found ??= batch[0];
    if (found && !writes) break;
  }
  return found && convert(found.item);
}

async function collect<T>(results: AsyncIterable<T>): Promise<T[]> {
  const list: T[] = [];
  for await (const result of results) list.push(result);
  return list;
}

async function first<T>(results: AsyncIterable<T>): Promise<T | undefined> {
  for await (const result of results) return result;
  return undefined;
}

/** `Results` made of its `stream`. */
export function resultsOf<E, Options>(stream: (options?: Options) => AsyncIterable<E>): Results<E, Options> {
  return {
    stream,
    toList: (options) => collect(stream(options)),
    next: (options) => first(stream(options)),
    [Symbol.asyncIterator]: () => stream()[Symbol.asyncIterator](),
  };
}
