import { ClosedError, InvalidArgumentError } from '../model/errors.js';
import { Editor, emptyView } from './editor.js';
import { KINDS } from './memory/shape.js';
import { Publisher, type SharedHotGraph } from './sharing.js';
import type { View } from './view.js';

/** Where a handle gets its snapshots: the graph's owner, or a subscriber in another thread. */
export interface ViewSource {
  current(): View;
  share(): SharedHotGraph;
  close(): void;
}

/** Expired elements are looked for at most this often while nobody in this thread reads. */
const SWEEP_MS = 1000;

/** A hot graph in the thread that writes it. */
export class Owner implements ViewSource {
  private readonly editor: Editor;
  private publisher: Publisher | undefined;
  private sweeper: NodeJS.Timeout | undefined;
  private editing = false;
  private closed = false;

  constructor(start: View, maxBytes: number) {
    this.editor = new Editor(start, maxBytes);
  }

  get isShared(): boolean {
    return this.publisher !== undefined;
  }

  current(): View {
    if (!this.editing && Date.now() >= this.editor.nextExpiry) this.edit(() => {});
    return this.editor.committed;
  }

  /** Readers see all that `change` writes or, if it throws, none of it. */
  edit<T>(change: (editor: Editor) => T): T {
    if (this.closed) throw new ClosedError('The hot graph is closed.');
    if (this.editing) {
      throw new InvalidArgumentError('An edit is under way. Inside edit(), write through the editor that it passes.');
    }
    const { editor } = this;
    this.editing = true;
    try {
      if (Date.now() >= editor.nextExpiry) removeExpired(editor);
      const result = change(editor);
      editor.commit();
      return result;
    } catch (error) {
      editor.rollback();
      throw error;
    } finally {
      this.editing = false;
      this.publisher?.update(editor.committed.generation);
    }
  }

  share(): SharedHotGraph {
    const { generation } = this.current();
    this.publisher ??= new Publisher(generation);
    this.sweeper ??= setInterval(() => this.current(), SWEEP_MS).unref();
    return this.publisher.share();
  }

  /** Lets go of the memory. Snapshots and other threads keep what they have. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    clearInterval(this.sweeper);
    this.publisher?.close();
    this.publisher = undefined;
    this.editor.replace(emptyView(this.editor.committed.scope));
    this.editor.commit();
  }
}

function removeExpired(editor: Editor): void {
  const view = editor.working;
  const now = Date.now();
  let next = Number.POSITIVE_INFINITY;
  for (const kind of KINDS) {
    const column = view.generation[kind].facts.get('expiresAt');
    for (let slot = 0; column && slot < view.tally[kind].slots; slot++) {
      const expiresAt = view.isLive(kind, slot) ? column.number(view.row(kind, slot)) : Number.NaN;
      if (expiresAt <= now) editor.remove(kind, view.id(kind, slot));
      else if (expiresAt < next) next = expiresAt;
    }
  }
  editor.nextExpiry = next;
  editor.commit();
}
