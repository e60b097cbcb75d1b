import { monotonicFactory } from 'ulid';
import type { EdgeRecord, ElementKind, ElementRecord, Properties, RecordOf, VertexRecord } from '../model/elements.js';
import { AlreadyExistsError, InvalidArgumentError, NotFoundError, VersionMismatchError } from '../model/errors.js';
import { describeId, type Id, sameId } from '../model/ids.js';
import type { Value } from '../model/values.js';
import type { AddEdgeOptions, AddOptions, ChangeOptions, EdgeInput, Patch, VertexInput } from '../model/writer.js';
import type { Editor } from './editor.js';
import { keepGaps, readRecord, toRow } from './rows.js';

const nextUlid = monotonicFactory();

/** A store's rules for writes, kept for a hot graph that has no store. Each call throws before it changes anything. */
export class LocalWriter {
  constructor(private readonly editor: Editor) {}

  addVertex(vertex: VertexInput, options?: AddOptions): VertexRecord {
    if (vertex.aliases?.length)
      throw new InvalidArgumentError('A hot graph with no store has no aliases. Use the name as the id.');
    return this.add('vertex', vertex, {}, options);
  }

  addEdge(edge: EdgeInput, options?: AddEdgeOptions): EdgeRecord {
    const view = this.editor.working;
    const from = this.slotOf('vertex', edge.from);
    const to = this.slotOf('vertex', edge.to);
    let twin = -1;
    if (options?.ifAbsent) {
      view.walk(from, true, view.numberOfLabel(edge.label), (other, slot) => {
        if (other === to) twin = slot;
      });
    }
    return twin >= 0
      ? readRecord(view, 'edge', twin)
      : this.add('edge', edge, { from: edge.from, to: edge.to }, options);
  }

  update<K extends ElementKind>(kind: K, id: Id, patch: Patch, options?: ChangeOptions): RecordOf[K] {
    const held = readRecord(this.editor.working, kind, this.slotOf(kind, id));
    checkVersion(kind, held, options);
    return this.revise(kind, held, patched(held.properties, patch));
  }

  remove(kind: ElementKind, id: Id, options?: ChangeOptions): boolean {
    const view = this.editor.working;
    const slot = options?.ifVersion === undefined ? -1 : view.find(kind, id);
    if (slot >= 0) checkVersion(kind, readRecord(view, kind, slot), options);
    return this.editor.remove(kind, id);
  }

  private add<K extends ElementKind>(
    kind: K,
    input: VertexInput,
    ends: { from?: Id; to?: Id },
    options?: AddOptions,
  ): RecordOf[K] {
    const { id = nextUlid(), label } = input;
    const view = this.editor.working;
    const slot = input.id === undefined ? -1 : view.find(kind, id);
    if (slot < 0) {
      const now = Date.now();
      const properties = patched([], input.properties);
      const record: VertexRecord = { id, label, properties, createdAt: now, updatedAt: now, version: 1, ...ends };
      this.editor.put(kind, record, toRow(record, view.scope));
      return record as RecordOf[K];
    }
    const { onConflict = 'error' } = options ?? {};
    const name = `${kind} ${describeId(id)}`;
    if (onConflict === 'error')
      throw new AlreadyExistsError(`The ${name} exists. Choose another id, or pass onConflict.`);
    const held = readRecord(view, kind, slot);
    if (onConflict === 'skip') return held;
    if (onConflict === 'replace') return this.revise(kind, { ...held, label, ...ends }, patched([], input.properties));
    const { from, to } = held as EdgeRecord;
    if (held.label !== label || (kind === 'edge' && !(sameId(from, ends.from as Id) && sameId(to, ends.to as Id)))) {
      throw new AlreadyExistsError(
        `The ${name} exists with another label or other ends. Use 'replace' to change those.`,
      );
    }
    return this.revise(kind, held, patched(held.properties, input.properties));
  }

  private revise<R extends ElementRecord>(kind: ElementKind, held: R, properties: Properties): R {
    const view = this.editor.working;
    const record = { ...held, properties, updatedAt: Math.max(Date.now(), held.updatedAt), version: held.version + 1 };
    const row = toRow(record, view.scope);
    if (kind === 'vertex') keepGaps(row, view, view.find(kind, held.id));
    this.editor.put(kind, record, row);
    return record;
  }

  private slotOf(kind: ElementKind, id: Id): number {
    const slot = this.editor.working.find(kind, id);
    if (slot < 0) throw new NotFoundError(`The hot graph has no ${kind} ${describeId(id)}. Add it first.`);
    return slot;
  }
}

function patched(properties: Iterable<readonly [string, Value]>, patch: Patch): Properties {
  const result = new Map(properties);
  for (const [key, value] of patch) {
    if (value === null) result.delete(key);
    else result.set(key, value);
  }
  return result;
}

function checkVersion(kind: ElementKind, { id, version }: ElementRecord, options: ChangeOptions | undefined): void {
  if (options?.ifVersion === undefined || options.ifVersion === version) return;
  throw new VersionMismatchError(
    `The ${kind} ${describeId(id)} is at version ${version}, not ${options.ifVersion}. Read it again.`,
  );
}
