import type { ElementKind } from '../model/elements.js';
import type { Id } from '../model/ids.js';
import { KINDS } from './memory/shape.js';
import type { View } from './view.js';

/** One scan lists what expires within this long, so steady expiry does not scan the graph at each read. */
const HORIZON_MS = 30_000;

interface Due {
  readonly kind: ElementKind;
  readonly id: Id;
  readonly time: number;
}

/** Knows which elements of a graph with a TTL expire next. */
export class Expiry {
  /** Those that expire before `horizon`, soonest last. Some may have been removed or replaced since. */
  private soon: Due[] = [];
  private horizon = 0;
  /** Nothing outside `soon` expires before this. */
  private rescanAt = 0;

  isDue(): boolean {
    const next = this.soon.at(-1)?.time ?? this.rescanAt;
    return next !== Number.POSITIVE_INFINITY && Date.now() >= next;
  }

  note(kind: ElementKind, id: Id, time: number): void {
    if (time >= this.horizon) this.rescanAt = Math.min(this.rescanAt, time);
    else this.soon.splice(this.soon.findLastIndex((due) => due.time >= time) + 1, 0, { kind, id, time });
  }

  /** Takes out the elements of the view that have expired. */
  take(view: View): Due[] {
    const now = Date.now();
    if (now >= this.rescanAt) this.scan(view, now + HORIZON_MS);
    const expired = this.soon.splice(this.soon.findLastIndex(({ time }) => time > now) + 1);
    return expired.filter(({ kind, id }) => expiryOf(view, kind, view.find(kind, id)) <= now);
  }

  private scan(view: View, horizon: number): void {
    this.soon = [];
    this.horizon = horizon;
    this.rescanAt = Number.POSITIVE_INFINITY;
    for (const kind of KINDS.filter((each) => view.generation[each].facts.has('expiresAt'))) {
      for (let slot = 0; slot < view.tally[kind].slots; slot++) {
        const time = view.isLive(kind, slot) ? expiryOf(view, kind, slot) : Number.NaN;
        if (time < horizon) this.soon.push({ kind, id: view.id(kind, slot), time });
        else if (time < this.rescanAt) this.rescanAt = time;
      }
    }
    this.soon.sort((a, b) => b.time - a.time);
  }
}

/** NaN for an element that never expires, or for the slot -1. */
function expiryOf(view: View, kind: ElementKind, slot: number): number {
  const column = view.generation[kind].facts.get('expiresAt');
  return column && slot >= 0 ? column.number(view.row(kind, slot)) : Number.NaN;
}
