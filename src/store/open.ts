import { parseLocation } from './location.js';
import type { Store } from './store.js';

export interface OpenStoreOptions {
  /** Whether a missing folder is made; true by default. Tables are only ever made by `createTables`. */
  readonly create?: boolean | undefined;
}

/** Each driver loads on first use, so that an embedded user never pays for gRPC. */
export async function openStore(where: string, options: OpenStoreOptions = {}): Promise<Store> {
  const location = parseLocation(where);
  switch (location.kind) {
    case 'memory':
      return (await import('./memory.js')).openMemoryStore();
    case 'embedded':
      return (await import('./embedded/index.js')).openEmbeddedStore(location.folder, options.create ?? true);
    case 'hbase':
      return (await import('./hbase/index.js')).openHBaseStore(location.url);
    case 'bigtable':
      return (await import('./bigtable/index.js')).openBigtableStore(location);
  }
}
