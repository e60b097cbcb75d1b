import { LocalStore } from '../local/local-store.js';
import type { Store } from '../store.js';
import { dataFileIn } from './folder.js';
import { LmdbShelf } from './lmdb-shelf.js';

export function openEmbeddedStore(folder: string, create: boolean): Store {
  return new LocalStore('embedded', LmdbShelf.open(dataFileIn(folder, create)), folder);
}
