import { type IdKey, idKey } from '../../model/ids.js';
import type { Item, VertexRef } from '../items.js';
import type { Compiler } from '../planner/compiler.js';
import { isLocal, type Node, withoutScope } from '../planner/nodes.js';
import type { Evaluator } from '../runtime/children.js';
import type { Frame, Operator, Source, Stream } from '../runtime/frame.js';
import { mapping } from '../runtime/streams.js';
import type { Traverser } from '../runtime/traverser.js';
import { membersOf } from '../values/collections.js';
import { distinct, type Key, keyOf } from '../values/equality.js';
import { applyRing, identity, isComplete, onlyModulator } from './by.js';
import { define, type StepFamily } from './definition.js';
import { named } from './where.js';

const ENTRY_BYTES = 56;

function byLabels(labels: readonly string[], evaluate: Evaluator): Evaluator {
  return async (batch, frame) => {
    const rows = batch.map((traverser) => labels.map((label) => named(traverser, label, frame.run)));
    return (await applyRing([evaluate], batch, rows, frame)).map((row) => (isComplete(row) ? row : undefined));
  };
}

function dedup(node: Node, compiler: Compiler): Operator {
  if (isLocal(node)) return mapping((item) => new Set(distinct(membersOf(item) ?? [item])));
  const labels = withoutScope(node) as string[];
  const modulator = onlyModulator(node, compiler);
  const evaluate = labels.length > 0 ? byLabels(labels, modulator) : modulator;
  return (source, frame) => deduplicated(node, evaluate, source, frame);
}

async function* deduplicated(node: Node, evaluate: Evaluator, source: Source, frame: Frame): Stream {
  const { run, state } = frame;
  // In a loop it remembers the earlier turns too.
  const seen = (state.get(node) as Set<Key | IdKey>[] | undefined) ?? [];
  state.set(node, seen);
  const lease = run.lease();
  // After a hop every item is a vertex, and its id will do for a key.
  const onlyVertices = evaluate === identity && node.afterVertexHop;
  const anyWillDo = frame.demand === 'bag' && evaluate === identity && node.next?.name === 'count';
  try {
    for await (const batch of source({ ...frame, demand: anyWillDo ? 'bag' : 'merged' })) {
      const items = evaluate === identity ? undefined : await evaluate(batch, frame);
      const kept: Traverser[] = [];
      for (const [i, traverser] of batch.entries()) {
        const item: Item | undefined = items ? items[i] : traverser.item;
        if (item === undefined) continue;
        const key = onlyVertices ? idKey((item as VertexRef).id) : keyOf(item);
        seen[traverser.group] ??= new Set();
        const keys = seen[traverser.group] as Set<Key | IdKey>;
        if (keys.size === keys.add(key).size) continue;
        lease.add(ENTRY_BYTES + (typeof key === 'string' ? key.length : 0));
        kept.push(traverser.withBulk(1));
      }
      if (kept.length > 0) yield kept;
      if (run.due()) await run.pause();
    }
  } finally {
    // The root's state lives as long as the query, whatever loop the step is in.
    if (!frame.loop || state !== run.rootState) lease.release();
  }
}

export const dedupSteps: StepFamily = { dedup: define('S?s*', dedup, ['by']) };
