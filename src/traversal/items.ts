import type { EdgeRecord, Direction as Side, VertexRecord } from '../model/elements.js';
import { describeId, type Id } from '../model/ids.js';
import type { Value } from '../model/values.js';
import type { Token } from './tokens.js';

/** What flows through a traversal. A closure may also put in an object of its own, which passes untouched. */
export type Item =
  | Value
  | Token
  | VertexRef
  | EdgeRef
  | PropertyRef
  | Path
  | Tree
  | MapEntry
  | Subgraph
  | readonly Item[]
  | ReadonlySet<Item>
  | ReadonlyMap<Item, Item>;

/** Has a record, or can decode one on first use, as a reader's hit can. */
export interface RecordHolder<R> {
  readonly record?: R | undefined;
}

/** A vertex, which is only an id until a step needs more. */
export class VertexRef {
  /** @internal How many changes the query had made when the record was read. */
  epoch = 0;

  constructor(
    readonly id: Id,
    public label: string | undefined = undefined,
    public holder: RecordHolder<VertexRecord> | undefined = undefined,
  ) {}

  static of(record: VertexRecord): VertexRef {
    return new VertexRef(record.id, record.label, { record });
  }

  get kind(): 'vertex' {
    return 'vertex';
  }

  get record(): VertexRecord | undefined {
    return this.holder?.record;
  }
}

export class EdgeRef {
  /** @internal */
  epoch = 0;

  /** @param reachedBy `'out'` if the traversal came to the edge from its `from` end. */
  constructor(
    readonly id: Id,
    public label: string,
    readonly from: Id,
    readonly to: Id,
    public holder: RecordHolder<EdgeRecord> | undefined = undefined,
    readonly reachedBy: Side | undefined = undefined,
  ) {}

  static of(record: EdgeRecord): EdgeRef {
    return new EdgeRef(record.id, record.label, record.from, record.to, { record });
  }

  get kind(): 'edge' {
    return 'edge';
  }

  get record(): EdgeRecord | undefined {
    return this.holder?.record;
  }

  /** The labels of the two ends, in results loaded with `endLabels`. */
  declare fromLabel?: string | undefined;
  declare toLabel?: string | undefined;
}

export type ElementRef = VertexRef | EdgeRef;

export function isElement(item: unknown): item is ElementRef {
  return item instanceof VertexRef || item instanceof EdgeRef;
}

/** A property of an element. That of a vertex is Gremlin's `VertexProperty`, and has an id. */
export class PropertyRef {
  constructor(
    readonly element: ElementRef,
    readonly key: string,
    readonly value: Value,
  ) {}

  get id(): string {
    return `${describeId(this.element.id)}.${this.key}`;
  }
}

export class Path {
  /** @param labels For each object, the names that `as` gave it. */
  constructor(
    readonly objects: readonly Item[],
    readonly labels: readonly (readonly string[])[],
  ) {}
}

export class Tree {
  readonly children = new Map<Item, Tree>();
}

/** One pair of an unfolded map. */
export class MapEntry {
  constructor(
    readonly key: Item,
    readonly value: Item,
  ) {}
}

/** What `subgraph()` gathers. */
export class Subgraph {
  constructor(
    readonly vertices: readonly VertexRef[],
    readonly edges: readonly EdgeRef[],
  ) {}
}

/** From `elementMap()` or `valueMap(true)`: its keys are strings and tokens. SDK users see a plain object. */
export class ElementMap extends Map<Item, Item> {}
