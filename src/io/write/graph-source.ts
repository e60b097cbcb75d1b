import type { EdgeRecord, ElementKind, RecordOf } from '../../model/elements.js';
import type { Id } from '../../model/ids.js';
import type { GraphCatalog } from '../records.js';

/** The graph, or the shard of it, that a writer is to write. */
export interface GraphSource {
  readonly catalog: GraphCatalog;
  elements<K extends ElementKind>(kind: K): AsyncIterable<readonly RecordOf[K][]>;
  /** The edges of these vertices, in whichever shard they lie. */
  incident(vertices: readonly Id[], direction: 'out' | 'in'): AsyncIterable<readonly EdgeRecord[]>;
}
