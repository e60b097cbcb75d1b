import { TABLES } from '../../../schema/tables.js';
import type { StoredElement } from '../../layout/element-body.js';
import { encodeElementRow, followingRow, mainCell, rowSequence } from '../../layout/element-row.js';
import { makeStamp } from '../../layout/stamps.js';
import type { ElementKind } from '../../model/elements.js';
import type { Id } from '../../model/ids.js';
import type { AddOptions, Change, EdgeInput, VertexInput } from '../../model/writer.js';
import type { RowChange } from '../../store/store.js';
import { isKeptByWriters } from '../catalog/catalog.js';
import type { Context } from '../context.js';
import type { Notes } from '../notes.js';
import { notFound } from '../protocol/checks.js';
import { loadDecided } from '../protocol/contention.js';
import { claimsOf, derivedRows } from '../protocol/derivation.js';
import { type ElementState, present, unexpired, unwrittenState } from '../protocol/element-state.js';
import { elementScan } from '../reading/element-scan.js';
import type { DirectWriter } from '../writing/direct-writer.js';
import { draftAdd } from '../writing/drafts.js';
import { checkedInput, type ElementInput } from '../writing/inputs.js';
import type { Observers } from '../writing/observers.js';
import { chooseId, earliestExpiry } from '../writing/operations.js';
import { type Batch, type Drafted, entryPut, type Item, type LoadOutcome, rejection, splitRepeats } from './batch.js';
import { type End, KnownEnds } from './known-ends.js';
import { LOADS, type LoadStart } from './load-record.js';
import { SeenKeys } from './seen-keys.js';

export type { LoadOutcome };

/**
 * Writes new elements by plain puts, with no marks and no compare-and-set. Elements that exist, or
 * that hold a unique value, take the ordinary steps. Batches in flight together must not share an
 * id. After `UnavailableError`, the same batch may be sent again.
 */
export class BulkWriter {
  /** An earlier run of this load did not finish. */
  readonly resumed: boolean;
  readonly #seen: Readonly<Record<ElementKind, SeenKeys | undefined>>;
  readonly #ends: KnownEnds;
  /** Dates every new element at the load's start, so that each run writes the same bytes. */
  readonly #drafting: Context;

  constructor(
    private readonly context: Context,
    private readonly parts: { readonly writer: DirectWriter; readonly observers: Observers; readonly notes: Notes },
    private readonly start: LoadStart,
  ) {
    const { empty, record, resumed } = start;
    this.resumed = resumed;
    this.#seen = { vertex: empty.vertex ? new SeenKeys() : undefined, edge: empty.edge ? new SeenKeys() : undefined };
    this.#ends = new KnownEnds(context);
    this.#drafting = { ...context, environment: { ...context.environment, now: () => record.startedAt } };
  }

  /** One outcome an input. `onConflict` is `'replace'` by default. */
  writeVertices(inputs: readonly VertexInput[], options?: AddOptions): Promise<LoadOutcome[]> {
    return this.#write('vertex', inputs, options);
  }

  /** An edge with a missing end gets a `NotFoundError`. */
  writeEdges(inputs: readonly EdgeInput[], options?: AddOptions): Promise<LoadOutcome[]> {
    return this.#write('edge', inputs, options);
  }

  /** Makes everything durable, and erases the record of the load. */
  async finish(): Promise<void> {
    const { context, parts } = this;
    const { record } = this.start;
    await parts.notes.write([LOADS, record.name], record);
    // Plain puts cannot be fenced, so an index that was built meanwhile may have missed some.
    const { indexes } = (await context.catalog.fresh()).document;
    for (const { element, label, number } of indexes.filter(isKeptByWriters)) {
      if (record.indexes.includes(number)) continue;
      const labelled = elementScan(
        context,
        element,
        (found) => (found.label === label ? { id: found.id, label } : undefined),
        {},
      );
      for await (const hits of labelled.read()) {
        await Promise.all(
          hits.map(({ id }) => parts.writer.rewrite({ kind: element, id }, (index) => index === number)),
        );
      }
    }
    await parts.notes.erase([LOADS, record.name]);
  }

  async #write(kind: ElementKind, inputs: readonly ElementInput[], options: AddOptions = {}): Promise<LoadOutcome[]> {
    const { context } = this;
    const { onConflict = 'replace', signal } = options;
    signal?.throwIfAborted();
    const batch: Batch = {
      kind,
      catalog: await context.catalog.recent(),
      onConflict,
      signal,
      outcomes: new Array(inputs.length),
    };
    let items: Item[] = [];
    for (const [at, given] of inputs.entries()) {
      try {
        const input = checkedInput(kind, given);
        const [id, generated] = chooseId(context, batch.catalog, kind, input);
        const base = unwrittenState(context, kind, id);
        items.push({ at, input, base, fresh: (this.#seen[kind]?.add(base.key) ?? false) || generated });
      } catch (error) {
        batch.outcomes[at] = rejection(error);
      }
    }
    while (items.length > 0) {
      const [first, repeats] = items.every(({ fresh }) => fresh) ? [items, []] : splitRepeats(items);
      await this.#writeDistinct(batch, first);
      items = repeats;
    }
    return batch.outcomes;
  }

  async #writeDistinct(batch: Batch, items: readonly Item[]): Promise<void> {
    const { context } = this;
    const { kind, catalog, outcomes } = batch;
    const unknown = items.filter(({ fresh }) => !fresh);
    const endIds: Id[] = [];
    if (kind === 'edge') for (const { input } of items) endIds.push(input.from as Id, input.to as Id);
    const [states, ends] = await Promise.all([
      unknown.length > 0
        ? loadDecided(
            context,
            unknown.map(({ base }) => base),
            batch.signal,
          )
        : [],
      this.#ends.find(endIds),
    ]);
    for (const [i, item] of unknown.entries()) item.base = states[i] as ElementState;

    const plain: Drafted[] = [];
    const careful: Drafted[] = [];
    for (const [i, item] of items.entries()) {
      try {
        const next = this.#draft(batch, item, ends[2 * i], ends[2 * i + 1]);
        const { base } = item;
        if (next === base.element) {
          outcomes[item.at] = 'skipped';
          if (kind === 'vertex') this.#ends.note(next);
        } else if (base.element || base.row.intent || claimsOf(context, catalog, kind, next).length > 0)
          careful.push([item, next]);
        else plain.push([item, next]);
      } catch (error) {
        outcomes[item.at] = rejection(error);
      }
    }
    if (this.resumed) await this.#putRowsAgain(batch, states);
    await this.#putPlainly(batch, plain);
    await this.#writeCarefully(batch, careful);
  }

  #draft({ kind, catalog, onConflict }: Batch, { base, input }: Item, from?: End, to?: End): StoredElement {
    const current = unexpired(this.context, base.element);
    // What an earlier run of this load wrote is no conflict.
    const own = this.resumed && onConflict === 'error' && this.#wrote(catalog, base);
    const subject = { context: this.#drafting, catalog, base, current };
    if (kind === 'vertex') return draftAdd(subject, input, own ? 'skip' : onConflict);
    if (!from || !to) throw notFound({ kind: 'vertex', id: (from ? input.to : input.from) as Id });
    catalog.schema?.checkConnection(input.label, from.label, to.label);
    const endsExpireAt = from.expiresAt === undefined ? to.expiresAt : earliestExpiry([from, to]);
    return draftAdd(subject, input, own ? 'skip' : onConflict, endsExpireAt);
  }

  /** An element with a unique value took the ordinary steps, so it bears the load's date but not its nonce. */
  #wrote(catalog: Batch['catalog'], { kind, row, element }: ElementState): boolean {
    const { nonce, startedAt } = this.start.record;
    if (row.stamp.endsWith(nonce)) return true;
    return element?.createdAt === startedAt && claimsOf(this.context, catalog, kind, element).length > 0;
  }

  /** Deferred puts become durable table by table, so an earlier run may have stored an element without its rows. */
  async #putRowsAgain({ kind, catalog, signal }: Batch, states: readonly ElementState[]): Promise<void> {
    const changes = states.flatMap(({ row: { stamp, image } }) =>
      image && stamp.endsWith(this.start.record.nonce)
        ? derivedRows(this.context, catalog, kind, image).map((row) => entryPut(row, stamp))
        : [],
    );
    await this.context.store.mutate(changes, { deferred: true, signal });
  }

  async #putPlainly({ kind, catalog, outcomes, signal }: Batch, drafts: readonly Drafted[]): Promise<void> {
    if (drafts.length === 0) return;
    const { context } = this;
    const { observers } = this.parts;
    await context.catalog.ensureLabels(kind, [...new Set(drafts.map(([, { label }]) => label))]);
    const { nonce } = this.start.record;
    const firstStamp = makeStamp(1, nonce);
    const derived: RowChange[] = [];
    const elements: RowChange[] = [];
    const stored: StoredElement[] = [];
    for (const [{ at, base }, next] of drafts) {
      try {
        const stamp = base.row.stamp === '' ? firstStamp : makeStamp(rowSequence(base.row) + 1, nonce);
        const value = encodeElementRow(kind, followingRow(base.row, stamp, next), context.catalog);
        for (const row of derivedRows(context, catalog, kind, next)) derived.push(entryPut(row, stamp));
        elements.push({ table: TABLES[kind], key: base.key, put: [mainCell(value)] });
        stored.push(next);
        outcomes[at] = 'written';
      } catch (error) {
        outcomes[at] = rejection(error);
      }
    }
    try {
      await context.store.mutate(derived, { deferred: true, signal });
      await context.store.mutate(elements, { deferred: true, signal });
    } finally {
      observers.caches.clear();
    }
    if (kind === 'vertex') for (const vertex of stored) this.#ends.note(vertex);
    if (observers.listeners.size === 0) return;
    observers.tell(
      stored.map((element): Change => ({ kind, id: element.id, record: present(context, kind, element) })),
    );
  }

  async #writeCarefully(
    { kind, catalog, onConflict, signal, outcomes }: Batch,
    drafts: readonly Drafted[],
  ): Promise<void> {
    const { context } = this;
    const { writer } = this.parts;
    // Records that want the same unique value go in order, so that the first wins on every run.
    const lastWanting = new Map<string, Promise<void>>();
    const writes = drafts.map(([{ at, input: given, base }, next]) => {
      const wanted = claimsOf(context, catalog, kind, next).map(({ key }) => key.toString('latin1'));
      const input = { ...given, id: base.id, createdAt: base.element ? given.createdAt : next.createdAt };
      const write = Promise.allSettled(wanted.map((key) => lastWanting.get(key))).then(async () => {
        try {
          if (kind === 'edge') await writer.addEdge(input as EdgeInput, { onConflict, signal });
          else this.#ends.note(await writer.addVertex(input, { onConflict, signal }));
          outcomes[at] = 'written';
        } catch (error) {
          outcomes[at] = rejection(error);
        }
      });
      for (const key of wanted) lastWanting.set(key, write);
      return write;
    });
    await Promise.allSettled(writes);
    await Promise.all(writes);
  }
}
