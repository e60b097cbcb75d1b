import { QueryError } from '../../model/errors.js';
import type { Item } from '../items.js';
import { isLocal, type Node, withoutScope } from '../planner/nodes.js';
import { numberOf } from '../planner/signatures.js';
import type { Frame, Operator, Source, Stream } from '../runtime/frame.js';
import { mapping } from '../runtime/streams.js';
import type { Traverser } from '../runtime/traverser.js';
import { entriesOf, isMap, isSet, mapLike, membersOf } from '../values/collections.js';
import { gathering } from './barrier.js';
import { define, type StepFamily } from './definition.js';

/** The first place that `limit`, `skip` or `range` keeps, and the first past it. -1 stands for no end. */
export function boundsOf(node: Node): [low: number, high: number] {
  const [first = 0, second = 0] = withoutScope(node).map(numberOf);
  const [low, high] = node.name === 'limit' ? [0, first] : node.name === 'skip' ? [first, -1] : [first, second];
  if (low !== -1 && high !== -1 && low > high) throw new QueryError(`Not a legal range: [${low}, ${high}].`);
  return [Math.max(low, 0), high === -1 ? Number.POSITIVE_INFINITY : high];
}

/** Picks among the members of a collection or the entries of a map. Anything else stays as it is. */
export function picked(item: Item, pick: <Member extends Item>(members: readonly Member[]) => Member[]): Item {
  if (isMap(item)) return mapLike(item, pick(entriesOf(item)));
  const members = membersOf(item);
  return !members ? item : isSet(item) ? new Set(pick(members)) : pick(members);
}

function range(node: Node): Operator {
  const [low, high] = boundsOf(node);
  if (isLocal(node)) return mapping((item) => picked(item, (members) => members.slice(low, high)));
  return (source, frame) => ranged(node, low, high, source, frame);
}

async function* ranged(node: Node, low: number, high: number, source: Source, frame: Frame): Stream {
  const seen: number[] = [];
  const groups = new Set<number>();
  const ends = Number.isFinite(high);
  const expected = ends ? Math.max(high * frame.groups.length, 1) : frame.expected && frame.expected + low;
  const finished = ends ? { groups, outer: frame.finished } : frame.finished;
  // Where any traversers will do, equal ones may as well come merged.
  const demand = frame.demand === 'bag' && node.next?.name === 'count' ? 'merged' : 'sequence';
  for await (const batch of source({ ...frame, demand, expected, finished })) {
    const kept: Traverser[] = [];
    for (const traverser of batch) {
      const before = seen[traverser.group] ?? 0;
      const after = before + traverser.bulk;
      seen[traverser.group] = after;
      const bulk = Math.min(after, high) - Math.max(before, low);
      if (bulk > 0) kept.push(traverser.withBulk(bulk));
      if (after >= high) groups.add(traverser.group);
    }
    if (kept.length > 0) yield kept;
    if (!frame.open && groups.size >= frame.groups.length) return;
  }
}

function lastOf(traversers: readonly Traverser[], count: number): Traverser[] {
  const kept: Traverser[] = [];
  for (let i = traversers.length - 1, left = count; i >= 0 && left > 0; i--) {
    const traverser = traversers[i] as Traverser;
    kept.push(traverser.withBulk(Math.min(left, traverser.bulk)));
    left -= traverser.bulk;
  }
  return kept.reverse();
}

function tail(node: Node): Operator {
  const [count = 1] = withoutScope(node).map(numberOf);
  if (isLocal(node))
    return mapping((item) => picked(item, (members) => members.slice(Math.max(members.length - count, 0))));
  return gathering('sequence', async (input, _, lease) => {
    const tails: Traverser[][] = [];
    for await (const batch of input) {
      for (const traverser of batch) {
        const held = tails[traverser.group] ?? [];
        if (held.length < count) lease.hold(traverser);
        tails[traverser.group] = held.push(traverser) > 2 * count + 64 ? lastOf(held, count) : held;
      }
    }
    return tails.flatMap((held) => lastOf(held, count));
  });
}

export const rangeSteps: StepFamily = {
  limit: define('S?i', range),
  skip: define('S?i', range),
  range: define('S?ii', range),
  tail: define('S?i?', tail),
};
