import type { EdgeRecord, ElementKind, ElementRecord, Properties, RecordOf, VertexRecord } from './elements.js';
import type { Id } from './ids.js';
import type { Value } from './values.js';

/** What traversals change a graph through. Each element's write is atomic; concurrent calls share round trips. */
export interface GraphWriter {
  addVertex(vertex: VertexInput, options?: AddOptions): Promise<VertexRecord>;
  /** Throws `NotFoundError` if either end is absent. */
  addEdge(edge: EdgeInput, options?: AddEdgeOptions): Promise<EdgeRecord>;
  /** Throws `NotFoundError` if the element is absent. */
  update<K extends ElementKind>(kind: K, id: Id, patch: Patch, options?: ChangeOptions): Promise<RecordOf[K]>;
  /** A vertex goes with all its edges. Says, for each id, whether there was such an element. */
  remove(kind: ElementKind, ids: readonly Id[], options?: ChangeOptions): Promise<boolean[]>;
}

export interface VertexInput {
  /** Derived from the primary key, or generated, when absent. */
  readonly id?: Id | undefined;
  readonly label: string;
  readonly properties: Properties;
  /** The keys in `properties` that are counters, beside those that the schema declares. */
  readonly counters?: readonly string[] | undefined;
  readonly aliases?: readonly string[] | undefined;
  /** Only a restore sets these. */
  readonly createdAt?: number | undefined;
  readonly updatedAt?: number | undefined;
}

export interface EdgeInput extends VertexInput {
  readonly from: Id;
  readonly to: Id;
}

/** Properties to set. `null` removes one. */
export type Patch = ReadonlyMap<string, Value>;

export type OnConflict = 'error' | 'skip' | 'replace' | 'merge';

export interface WriteOptions {
  readonly signal?: AbortSignal | undefined;
}

export interface AddOptions extends WriteOptions {
  /** What to do when the id exists. By default `'error'`. */
  readonly onConflict?: OnConflict | undefined;
}

export interface AddEdgeOptions extends AddOptions {
  /** If an edge with this label already goes from `from` to `to`, add nothing and give that one. */
  readonly ifAbsent?: boolean | undefined;
}

export interface ChangeOptions extends WriteOptions {
  readonly ifVersion?: number | undefined;
}

/** One element's part in a committed write. */
export interface Change {
  readonly kind: ElementKind;
  readonly id: Id;
  /** Absent when the element was removed. A removed vertex's edges go too, and are not listed. */
  readonly record: ElementRecord | undefined;
}
