import type { EdgeRecord, ElementKind, ElementRecord, VertexRecord } from '../../model/elements.js';
import { type Id, type IdKey, idKey } from '../../model/ids.js';
import type { EdgeHit, GraphReader, IncidentHit, ReadOptions, VertexHit } from '../../model/reader.js';
import { EdgeRef, type ElementRef, isElement, VertexRef } from '../items.js';
import type { Traverser } from './traverser.js';

/** What a step needs of an element beyond its id. */
export type Need = 'label' | 'record';

const IDS_PER_CALL = 4096;
const NONE_VANISHED: ReadonlySet<ElementRef> = new Set();

// Shared by all queries, so that a record loaded by one is stale to every other.
let lastEpoch = 0;

/** Makes references to elements, and loads their records in batches. */
export class Loader {
  private epoch = ++lastEpoch;

  constructor(
    private readonly reader: GraphReader,
    private readonly options: ReadOptions,
  ) {}

  /** After the query changes an element, any record read before may be out of date. */
  invalidate(): void {
    this.epoch = ++lastEpoch;
  }

  vertex(hit: VertexHit): VertexRef {
    return this.current(new VertexRef(hit.id, hit.label, hit));
  }

  edge(hit: EdgeHit): EdgeRef {
    return this.current(new EdgeRef(hit.id, hit.label, hit.from, hit.to, hit, (hit as IncidentHit).direction));
  }

  element(kind: ElementKind, record: ElementRecord): ElementRef {
    return this.current(kind === 'vertex' ? VertexRef.of(record) : EdgeRef.of(record as EdgeRecord));
  }

  private current<Ref extends ElementRef>(ref: Ref): Ref {
    ref.epoch = this.epoch;
    return ref;
  }

  attach(ref: ElementRef, record: VertexRecord): void {
    ref.holder = { record: record as EdgeRecord };
    ref.label = record.label;
    ref.epoch = this.epoch;
  }

  lacks(ref: ElementRef, need: Need): boolean {
    return need === 'label' ? ref.label === undefined : ref.epoch !== this.epoch || ref.record === undefined;
  }

  async get(kind: ElementKind, ids: readonly Id[]): Promise<(ElementRecord | undefined)[]> {
    if (ids.length <= IDS_PER_CALL) return ids.length === 0 ? [] : this.reader.get(kind, ids, this.options);
    const records: (ElementRecord | undefined)[] = [];
    for (let at = 0; at < ids.length; at += IDS_PER_CALL) {
      records.push(...(await this.reader.get(kind, ids.slice(at, at + IDS_PER_CALL), this.options)));
    }
    return records;
  }

  /** Gives each reference its record, and returns those whose element has vanished. */
  async load(refs: readonly ElementRef[]): Promise<ReadonlySet<ElementRef>> {
    let vanished: Set<ElementRef> | undefined;
    for (const kind of ['vertex', 'edge'] as const) {
      const wanted = refs.filter((ref) => ref.kind === kind);
      if (wanted.length === 0) continue;
      const ids: Id[] = [];
      const places = new Map<IdKey, number>();
      for (const { id } of wanted) if (!places.has(idKey(id))) places.set(idKey(id), ids.push(id) - 1);
      const records = await this.get(kind, ids);
      for (const ref of wanted) {
        const record = records[places.get(idKey(ref.id)) as number];
        if (record) this.attach(ref, record);
        else vanished = (vanished ?? new Set<ElementRef>()).add(ref);
      }
    }
    return vanished ?? NONE_VANISHED;
  }

  /** The batch with its elements loaded, less those that have vanished. No promise is made if nothing is lacking. */
  ready(batch: readonly Traverser[], need: Need): readonly Traverser[] | Promise<readonly Traverser[]> {
    const lacking: ElementRef[] = [];
    for (const { item } of batch) if (isElement(item) && this.lacks(item, need)) lacking.push(item);
    if (lacking.length === 0) return batch;
    return this.load(lacking).then((vanished) =>
      vanished.size === 0 ? batch : batch.filter(({ item }) => !vanished.has(item as ElementRef)),
    );
  }
}
