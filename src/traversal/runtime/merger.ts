import { EdgeRef, VertexRef } from '../items.js';
import { keyOf } from '../values/equality.js';
import type { Traverser } from './traverser.js';

/** Traversers with the same group, path and load, by their item. */
export type Lane = Map<unknown, Traverser>;

/** Joins equal traversers into one with a bulk, in the order of their first arrival. */
export class Merger {
  private merged: Traverser[] = [];
  private readonly lanes = new Map<unknown, { readonly model: Traverser; readonly lane: Lane }>();

  get size(): number {
    return this.merged.length;
  }

  /** Looked up once a parent, so that each of its many edges costs one probe. */
  laneOf(traverser: Traverser): Lane {
    const { group, path, carried } = traverser;
    const key = path ?? (group === 0 ? carried : group);
    const found = this.lanes.get(key);
    if (found?.model.group === group && found.model.carried === carried) return found.lane;
    const lane: Lane = new Map();
    this.lanes.set(key, { model: traverser, lane });
    return lane;
  }

  /** Takes a traverser that nobody else holds, since its bulk may grow. */
  open(lane: Lane, key: unknown, traverser: Traverser): void {
    lane.set(key, traverser);
    this.merged.push(traverser);
  }

  /** Says whether the traverser was new. */
  add(traverser: Traverser): boolean {
    const { item, path } = traverser;
    const simple = typeof item !== 'object' || item instanceof VertexRef || item instanceof EdgeRef;
    if (path?.full || !simple) {
      this.merged.push(traverser);
      return true;
    }
    const lane = this.laneOf(traverser);
    const key = item instanceof EdgeRef ? `\0${item.reachedBy}${keyOf(item)}` : keyOf(item);
    const earlier = lane.get(key);
    if (earlier) earlier.bulk += traverser.bulk;
    else this.open(lane, key, traverser.regrouped(traverser.group, traverser.bulk));
    return !earlier;
  }

  take(): Traverser[] {
    const { merged } = this;
    this.merged = [];
    this.lanes.clear();
    return merged;
  }
}
