import type { ElementKind } from '../../model/elements.js';
import { InvalidArgumentError } from '../../model/errors.js';
import { compareValues } from '../../model/order.js';
import type { Access, AccessOptions, ElementQuery } from '../../model/reader.js';
import type { Value } from '../../model/values.js';
import { decodeValue, encodeValue } from '../memory/cell.js';
import { admits } from '../scope.js';
import type { View } from '../view.js';
import { prefilter } from './conditions.js';

const FIRST_BATCH = 64;
const LARGEST_BATCH = 2048;

/** The elements that a query names, before its conditions. */
export interface Candidates<Hit> {
  readonly kind: ElementKind;
  readonly description: string;
  readonly scans: Access<Hit>['scans'];
  /** Equal exactly when the candidates are, apart from labels. */
  readonly identity: string;
  /** Runs of marks. A mark is a slot times two, plus one for an edge that was found from its target. */
  runs(): Iterable<Iterable<number>>;
  hit(mark: number): Hit;
}

/** A candidate's place in a sorted read: the order's value or `null`, the id, and the mark's low bit. */
type SortKey = readonly [Value, Value, number];

interface Sorted {
  readonly mark: number;
  readonly key: SortKey;
}

/** The last sort on each snapshot, so that later pages cost a binary search. */
const lastSorts = new WeakMap<View, { signature: string; entries: readonly Sorted[] }>();

/** Reads in slot order. An order or a page sorts by value and id instead, which no rebuild disturbs. */
export class HotAccess<Hit extends { position?: Uint8Array | undefined }> implements Access<Hit> {
  readonly description: string;
  readonly signature: string;
  readonly scans: Access<Hit>['scans'];
  readonly ordered: boolean;
  private readonly order: ElementQuery['order'];

  constructor(
    private readonly view: View,
    private readonly query: ElementQuery,
    private readonly candidates: Candidates<Hit>,
  ) {
    this.order = query.order && admits(view.scope.properties, query.order.key) ? query.order : undefined;
    this.ordered = this.order !== undefined;
    this.description = `hot graph, ${candidates.description}`;
    this.signature = JSON.stringify(['hot', candidates.identity, query.labels, this.order]);
    this.scans = candidates.scans;
  }

  async *read(options: AccessOptions = {}): AsyncGenerator<Hit[]> {
    const { candidates } = this;
    const passes = prefilter(this.view, candidates.kind, this.query.conditions);
    const sorts = this.ordered || options.positions || options.after || options.reverse;
    let size = Math.min(Math.max(options.expected ?? FIRST_BATCH, 1), LARGEST_BATCH);
    let batch: Hit[] = [];
    const runs: Iterable<Iterable<number | Sorted>> = sorts ? [this.sorted(options, passes)] : candidates.runs();
    for (const run of runs) {
      for (const entry of run) {
        const mark = typeof entry === 'number' ? entry : entry.mark;
        if (!passes(mark >>> 1)) continue;
        const hit = candidates.hit(mark);
        if (options.positions) hit.position = encodeValue((entry as Sorted).key);
        if (batch.push(hit) < size) continue;
        yield batch;
        batch = [];
        size = Math.min(size * 4, LARGEST_BATCH);
      }
    }
    if (batch.length > 0) yield batch;
  }

  private *sorted({ after, positions, reverse }: AccessOptions, passes: (slot: number) => boolean): Generator<Sorted> {
    const entries = positions || after ? this.sortOnce() : this.sort(passes);
    const step = Boolean(this.order?.descending) === Boolean(reverse) ? 1 : -1;
    let index = step > 0 ? 0 : entries.length - 1;
    if (after) {
      const position = decodeValue(after);
      if (!Array.isArray(position)) throw new InvalidArgumentError('The cursor is not from this query.');
      index = step > 0 ? countBefore(entries, position, 1) : countBefore(entries, position, 0) - 1;
    }
    for (; index >= 0 && index < entries.length; index += step) yield entries[index] as Sorted;
  }

  private sortOnce(): readonly Sorted[] {
    const { view, signature } = this;
    const last = lastSorts.get(view);
    const entries = last?.signature === signature ? last.entries : this.sort(() => true);
    lastSorts.set(view, { signature, entries });
    return entries;
  }

  private sort(passes: (slot: number) => boolean): Sorted[] {
    const { view, order } = this;
    const { kind } = this.candidates;
    const column = order && view.generation[kind].properties.get(order.key);
    const entries: Sorted[] = [];
    for (const run of this.candidates.runs()) {
      for (const mark of run) {
        const slot = mark >>> 1;
        if (!passes(slot)) continue;
        const value = order ? column?.get(view.row(kind, slot)) : null;
        if (value !== undefined) entries.push({ mark, key: [value, view.id(kind, slot), mark & 1] });
      }
    }
    return entries.sort(
      ({ key: a }, { key: b }) => compareValues(a[0], b[0]) || compareValues(a[1], b[1]) || a[2] - b[2],
    );
  }
}

/** How many entries compare with the position as less than `bound`. */
function countBefore(entries: readonly Sorted[], position: Value, bound: number): number {
  let low = 0;
  for (let high = entries.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (compareValues((entries[middle] as Sorted).key, position) < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}
