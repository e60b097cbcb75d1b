import { toElement } from '../../model/elements.js';
import { QueryError } from '../../model/errors.js';
import type { Id } from '../../model/ids.js';
import { type Item, isElement } from '../items.js';
import { type Host, READ_RULES, type ReadOptions } from './host.js';

/** An element whose properties are not read until they are wanted. It can stand wherever an element can. */
export interface Lazy<E> {
  readonly id: E extends { readonly id: infer Type } ? Type : Id;
  /** The element as it is now, or `undefined` if it is gone. On a cluster, loads made together share a call. */
  load(options?: ReadOptions): Promise<E | undefined>;
}

export function toLazy(host: Host, item: Item): Lazy<unknown> {
  if (!isElement(item)) throw new QueryError('lazy() is for a traversal that ends at vertices or edges.');
  const { kind, id } = item;
  return Object.freeze({
    id,
    load: (options?: ReadOptions) =>
      host.run({ name: 'load', rules: READ_RULES, options }, async ({ reader }, read) => {
        const [record] = await reader.get(kind, [id], read);
        return record && toElement(record);
      }),
  });
}
