import { ClosedError, InvalidArgumentError } from '../model/errors.js';
import { Editor, emptyView } from './editor.js';
import { Publisher, type SharedHotGraph } from './sharing.js';
import type { View } from './view.js';

/** Where a handle gets its snapshots: the graph's owner, or a subscriber in another thread. */
export interface ViewSource {
  current(): View;
  share(): SharedHotGraph;
  close(): void;
}

/** How often expired elements are removed for other threads' sake, while nobody in this one reads. */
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
    if (!this.editing && this.editor.expiry.isDue()) this.edit(() => {});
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
      editor.commitExpiries();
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
