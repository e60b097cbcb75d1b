import type { ElementKind } from '../model/elements.js';
import type { Id } from '../model/ids.js';
import { Expiry } from './expiry.js';
import { type Cell, cellBlobBytes, toCell } from './memory/cell.js';
import { directoryBytes, PAGE_BYTES } from './memory/column.js';
import { Generation } from './memory/generation.js';
import { nameBytes, SPACES_OF, type Space } from './memory/names.js';
import { type Content, copyTally } from './memory/shape.js';
import { BULK_ROOM, shapeNear, shapeWithin, USUAL_ROOM } from './memory/sizing.js';
import { packedView, Rebuild } from './rebuild.js';
import type { Row } from './rows.js';
import type { Scope } from './scope.js';
import { ANY_LABEL, View } from './view.js';

/** An element apart from its columns. Only an edge has ends. */
export interface Head {
  readonly id: Id;
  readonly label: string;
  readonly from?: Id;
  readonly to?: Id;
}

interface PlacedCell {
  readonly space: Space;
  readonly key: string;
  readonly cell: Cell;
}

const NOTHING: Content = {
  vertices: 0,
  edges: 0,
  idHeapBytes: 0,
  propertyHeapBytes: 0,
  columns: { vertex: 0, edge: 0 },
};

export function emptyView(scope: Scope): View {
  return packedView(Generation.allocate(shapeNear(NOTHING, 0), scope), 0);
}

/** The one writer of a hot graph. Nobody else sees what it writes until `commit`. */
export class Editor {
  /** The graph with the writes that are not yet committed. Any write may replace it and renumber its slots. */
  working: View;
  committed: View;
  expiry = new Expiry();
  private changed = false;
  /** Whether memory ran out once since the last commit, and whether it was then given more room than it should keep. */
  private grown = false;
  private roomy = false;

  constructor(
    start: View,
    readonly maxBytes: number,
  ) {
    this.committed = start;
    this.working = new View(start.generation, copyTally(start.tally));
    start.generation.publish(start.tally);
  }

  /** Adds the element, or gives it new values. An edge's vertices must be held. Throws before it changes anything. */
  put(kind: ElementKind, head: Head, row: Row): void {
    const id = toCell(head.id);
    const cells = cellsOf(kind, row);
    this.makeRoom(kind, id, head.label, cells);
    const view = this.working;
    const { names, adjacency, [kind]: table } = view.generation;
    const count = view.tally[kind];
    const label = names.label(head.label);
    const from = kind === 'edge' ? view.find('vertex', head.from as Id) : -1;
    const to = kind === 'edge' ? view.find('vertex', head.to as Id) : -1;
    this.changed = true;
    let slot = view.findCell(kind, id);
    if (kind === 'edge' && slot >= 0) {
      const moved = table.labels[slot] !== label || adjacency.target[slot] !== to || adjacency.source(slot) !== from;
      if (moved) {
        this.bury(kind, slot);
        slot = -1;
      }
    }
    const rowNumber = slot < 0 ? count.slots : table.revisions.rowOfRevision(count.revisions);
    for (const { space, key, cell } of cells) names.column(space, key, table.rows).set(rowNumber, cell);
    if (kind === 'vertex' || slot < 0) table.labels[rowNumber] = label;
    if (slot >= 0) table.revisions.add(count.revisions++, slot, false);
    else {
      table.ids.add(count.slots++, id);
      if (kind === 'edge') adjacency.link(rowNumber, from, to);
      count.live++;
    }
    const expiresAt = row.facts.get('expiresAt');
    if (typeof expiresAt === 'number') this.expiry.note(kind, head.id, expiresAt);
  }

  /** A vertex goes with its edges. Says whether there was such an element. */
  remove(kind: ElementKind, id: Id): boolean {
    if (this.working.find(kind, id) < 0) return false;
    if (this.working.tally[kind].revisions === this.working.generation.data.shape[kind].revisions) this.compact();
    this.bury(kind, this.working.find(kind, id));
    return true;
  }

  /** Removes what has expired, as a commit of its own. */
  commitExpiries(): void {
    if (!this.expiry.isDue()) return;
    for (const { kind, id } of this.expiry.take(this.working)) this.remove(kind, id);
    this.commit();
  }

  /** Takes another graph's content in place of this one's. */
  replace(view: View): void {
    this.adopt(new View(view.generation, { ...copyTally(view.tally), version: this.working.tally.version }));
    this.expiry = new Expiry();
  }

  commit(): void {
    if (!this.changed) return;
    const { vertex, edge } = this.working.tally;
    const slots = vertex.slots + edge.slots;
    const wasteful = slots - vertex.live - edge.live > 64 + slots / 4;
    if (wasteful || this.roomy) this.compact();
    const { generation, tally } = this.working;
    tally.version++;
    generation.publish(tally);
    if (generation !== this.committed.generation) this.committed.generation.retire();
    this.committed = new View(generation, copyTally(tally));
    this.changed = false;
    this.grown = false;
  }

  /** Commits with every edge in the packed arrays, where reads are fastest, and nothing dead. */
  commitPacked(): void {
    const { vertex, edge } = this.working.tally;
    if (!this.working.isPacked || vertex.revisions + edge.revisions > 0) this.compact();
    this.commit();
  }

  /** Forgets the writes since the last commit. What was appended cannot be taken back, so this rebuilds. */
  rollback(): void {
    if (!this.changed) return;
    this.compact(this.committed);
    this.expiry = new Expiry();
    this.commit();
  }

  private compact(from: View = this.working): void {
    const rebuild = new Rebuild(from);
    this.adopt(rebuild.into(shapeNear(rebuild.content, this.maxBytes)));
    this.roomy = false;
  }

  private adopt(view: View): void {
    if (this.working.generation !== this.committed.generation) this.working.generation.retire();
    this.working = view;
    this.changed = true;
  }

  private bury(kind: ElementKind, slot: number): void {
    const view = this.working;
    let lostEdges = 0;
    if (kind === 'vertex') {
      lostEdges = view.degree(slot, true, ANY_LABEL);
      // A self-loop is already counted.
      view.walk(slot, false, ANY_LABEL, (other) => {
        if (other !== slot) lostEdges++;
      });
    }
    view.generation[kind].revisions.add(view.tally[kind].revisions++, slot, true);
    view.tally[kind].live--;
    view.tally.edge.live -= lostEdges;
    this.changed = true;
  }

  /** Assumes the worst: that the write needs a slot, a revision, and a new page for each cell. */
  private makeRoom(kind: ElementKind, id: Cell, label: string, cells: readonly PlacedCell[]): void {
    const { generation, tally } = this.working;
    const { names, data } = generation;
    let heapBytes = nameBytes(label);
    let newColumns = 0;
    for (const { space, key, cell } of cells) {
      heapBytes += PAGE_BYTES + cellBlobBytes(cell) + nameBytes(key);
      if (!names.columns[space].has(key)) newColumns++;
    }
    const fits =
      tally[kind].slots < data.shape[kind].slots &&
      tally[kind].revisions < data.shape[kind].revisions &&
      cellBlobBytes(id) <= generation.idHeap.free &&
      heapBytes + newColumns * directoryBytes(generation[kind].rows) <= generation.propertyHeap.free &&
      (!names.labelsFull || names.labelNumbers.has(label));
    if (fits) return;
    const rebuild = new Rebuild(this.working);
    const { content } = rebuild;
    const needed: Content = {
      ...content,
      idHeapBytes: content.idHeapBytes + cellBlobBytes(id),
      propertyHeapBytes: content.propertyHeapBytes + heapBytes,
      columns: { ...content.columns, [kind]: content.columns[kind] + cells.length },
    };
    this.adopt(rebuild.into(shapeWithin(needed, this.grown ? BULK_ROOM : USUAL_ROOM, this.maxBytes)));
    this.roomy = this.grown;
    this.grown = true;
  }
}

function cellsOf(kind: ElementKind, { properties, facts }: Row): PlacedCell[] {
  const cells: PlacedCell[] = [];
  const spaces = SPACES_OF[kind];
  for (const [key, value] of properties) cells.push({ space: spaces.properties, key, cell: toCell(value) });
  for (const [key, value] of facts) cells.push({ space: spaces.facts, key, cell: toCell(value) });
  return cells;
}
