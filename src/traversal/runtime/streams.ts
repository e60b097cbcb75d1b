import type { Item } from '../items.js';
import { type Demand, type Frame, isFinished, type Operator, type Source, type Stream, stillWanted } from './frame.js';
import type { Need } from './loader.js';
import type { Lease } from './memory.js';
import type { Traverser } from './traverser.js';

export const BATCH_SIZE = 4096;
export const GROWTH = 4;
/** The clock is read once in this many items. */
const CLOCK_MASK = 7;

export type Batch = readonly Traverser[];
type Transform = (batch: Batch, frame: Frame) => Batch | Promise<Batch>;
type Change = (traverser: Traverser, frame: Frame) => Traverser | undefined;
type Expand = (item: Item, traverser: Traverser) => Iterable<Item>;

/** The traversers in batches, which start small if later steps may stop early. */
export async function* inBatches(traversers: Batch, frame: Frame): Stream {
  let size = frame.expected === undefined ? BATCH_SIZE : Math.max(frame.expected, frame.groups.length, 1);
  for (let at = 0; at < traversers.length; at += size, size *= GROWTH) {
    size = Math.min(size, BATCH_SIZE);
    if (frame.run.due()) await frame.run.pause();
    yield traversers.length <= size && at === 0 ? traversers : traversers.slice(at, at + size);
  }
}

export function sourceOf(traversers: Batch): Source {
  return (frame) => inBatches(traversers, frame);
}

export function chain(operators: readonly Operator[]): Operator {
  if (operators.length === 1) return operators[0] as Operator;
  return (source, frame) => {
    let joined = source;
    for (const [i, operator] of operators.entries()) {
      const before = i % 64 === 63 ? onFreshStack(joined) : joined;
      joined = (wishes) => operator(before, wishes);
    }
    return joined(frame);
  };
}

/** Each step pulls from the one before on the same call stack, which a long traversal would overflow. */
function onFreshStack(source: Source): Source {
  return async function* (frame) {
    await undefined;
    for await (const batch of source(frame)) {
      yield batch;
      await undefined;
    }
  };
}

export async function collect(stream: Stream, lease: Lease): Promise<Traverser[]> {
  const all: Traverser[] = [];
  for await (const batch of stream) {
    for (const traverser of batch) {
      lease.hold(traverser);
      all.push(traverser);
    }
  }
  return all;
}

/** A step that turns each batch into another. */
export function perBatch(transform: Transform, demand?: Demand): Operator {
  return (source, frame) => transformed(transform, demand, source, frame);
}

// Generators of common steps stand at the top level: V8 takes microseconds to first call each new generator function.
async function* transformed(transform: Transform, demand: Demand | undefined, source: Source, frame: Frame): Stream {
  for await (const batch of source(demand ? { ...frame, demand } : frame)) {
    if (frame.run.due()) await frame.run.pause();
    const wanted = stillWanted(batch, frame);
    const result = wanted.length > 0 ? await transform(wanted, frame) : wanted;
    if (result.length > 0) yield result;
  }
}

/** A step that replaces each traverser, or drops it by giving `undefined`. */
export function perTraverser(change: Change, need?: Need): Operator {
  return (source, frame) => changed(change, need, source, frame);
}

async function* changed(change: Change, need: Need | undefined, source: Source, frame: Frame): Stream {
  const { run } = frame;
  for await (const arrived of source(frame)) {
    const batch = need ? await run.loader.ready(stillWanted(arrived, frame), need) : arrived;
    let results: Traverser[] = [];
    for (let i = 0; i < batch.length; i++) {
      const result = change(batch[i] as Traverser, frame);
      if (result) results.push(result);
      if ((i & CLOCK_MASK) !== 0 || !run.due()) continue;
      // Slow work builds large values, which must not pile up in one batch.
      if (i > 0 && results.length > 0) {
        yield results;
        results = [];
      }
      await run.pause();
    }
    if (results.length > 0) yield results;
  }
}

export function filtering(test: (traverser: Traverser, frame: Frame) => boolean, need?: Need): Operator {
  return perTraverser((traverser, frame) => (test(traverser, frame) ? traverser : undefined), need);
}

/** A step that maps each item to another, or drops it by giving `undefined`. */
export function mapping(
  map: (item: Item, traverser: Traverser, frame: Frame) => Item | undefined,
  need?: Need,
): Operator {
  return perTraverser((traverser, frame) => {
    const item = map(traverser.item, traverser, frame);
    return item === undefined ? undefined : traverser.to(frame.run.memory.admit(item));
  }, need);
}

export function flatMapping(expand: Expand, need?: Need): Operator {
  return (source, frame) => expanded(expand, need, source, frame);
}

async function* expanded(expand: Expand, need: Need | undefined, source: Source, frame: Frame): Stream {
  for await (const arrived of source(frame)) {
    const batch = need ? await frame.run.loader.ready(stillWanted(arrived, frame), need) : arrived;
    yield* spread(batch, (traverser) => expand(traverser.item, traverser), frame);
  }
}

/** Moves each traverser to all of its items, in batches of bounded size. */
export async function* spread(
  batch: Batch,
  itemsOf: (traverser: Traverser, index: number) => Iterable<Item>,
  frame: Frame,
): Stream {
  let results: Traverser[] = [];
  for (let i = 0; i < batch.length; i++) {
    const traverser = batch[i] as Traverser;
    if ((i & CLOCK_MASK) === 0 && frame.run.due()) await frame.run.pause();
    for (const item of itemsOf(traverser, i)) {
      if (results.push(traverser.to(item)) < BATCH_SIZE) continue;
      yield results;
      results = [];
      if (frame.run.due()) await frame.run.pause();
      if (isFinished(frame, traverser.group)) break;
    }
  }
  if (results.length > 0) yield results;
}

/** Moves each traverser to the item at its place, and drops those that have none. */
export function movedTo(batch: Batch, items: readonly (Item | undefined)[], frame: Frame): Traverser[] {
  const results: Traverser[] = [];
  for (const [i, item] of items.entries()) {
    if (item !== undefined) results.push((batch[i] as Traverser).to(frame.run.memory.admit(item)));
  }
  return results;
}

/** Passes on batches of at most `size` traversers with a bulk of 1, for steps that act once for each. */
export function unbulked(size: number): Operator {
  return async function* (source, frame) {
    for await (const batch of source({ ...frame, demand: 'sequence' })) {
      let singles: Traverser[] = [];
      for (const traverser of batch) {
        for (let left = traverser.bulk; left > 0; left--) {
          if (singles.push(traverser.withBulk(1)) < size) continue;
          yield singles;
          singles = [];
          if (frame.run.due()) await frame.run.pause();
        }
      }
      if (singles.length > 0) yield singles;
    }
  };
}
