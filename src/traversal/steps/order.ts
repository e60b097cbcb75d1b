import type { Access } from '../../model/reader.js';
import type { Item, MapEntry } from '../items.js';
import type { Compiler } from '../planner/compiler.js';
import { isLocal, modulatorsOf, type Node } from '../planner/nodes.js';
import { randomFor } from '../planner/settings.js';
import type { Evaluator } from '../runtime/children.js';
import { type Frame, type Operator, type Source, type Stream, wantingAll } from '../runtime/frame.js';
import { sorted } from '../runtime/sort.js';
import { type Batch, inBatches, movedTo, perBatch } from '../runtime/streams.js';
import type { Traverser } from '../runtime/traverser.js';
import { Order, Token } from '../tokens.js';
import { entriesOf, isMap, mapLike, membersOf } from '../values/collections.js';
import { compareItems } from '../values/ordering.js';
import { shuffle } from '../values/random.js';
import { sizeOf } from '../values/size.js';
import { modulatorOf } from './by.js';
import { define, type StepFamily } from './definition.js';
import { boundsOf } from './range.js';

/** Passed from an `order` step to the read before it, which may be able to give that order itself. */
class OrderWish {
  granted = false;

  constructor(readonly expected: number | undefined) {}
}

/** How many hits a read should expect to give. It also tells a waiting `order` step that they come sorted. */
export function expectedOf(read: Node, access: Access<unknown>, frame: Frame): number | undefined {
  const wish = read.query?.order && frame.state.get(read);
  if (!(wish instanceof OrderWish) || !access.ordered) return frame.expected;
  wish.granted = true;
  return wish.expected;
}

interface Row {
  readonly traverser: Traverser;
  readonly keys: readonly Item[];
}

interface Sorter {
  /** A row for each traverser that has all the keys. */
  rowsOf(batch: Batch, frame: Frame): Promise<Row[]>;
  /** By group, then by the keys. */
  sort(rows: Row[], frame: Frame): Promise<Row[]>;
  readonly shuffles: boolean;
}

function sortKey(item: Item): Item {
  return item instanceof Token ? item.name : item;
}

function sorterOf(node: Node, compiler: Compiler): Sorter {
  const given = modulatorsOf(node, 'by');
  const shuffles = given.at(-1)?.at(-1) === Order.shuffle;
  const used = given.length === 0 ? [[]] : given.filter((args) => shuffles || args.at(-1) !== Order.shuffle);
  const evaluators: Evaluator[] = used.map(([argument]) => modulatorOf(argument, compiler));
  const signs = shuffles ? [] : used.map((args) => (args.at(-1) === Order.desc ? -1 : 1));
  const random = randomFor(compiler.run.settings);
  const compare = (a: Row, b: Row): number => {
    let order = a.traverser.group - b.traverser.group;
    for (let i = 0; order === 0 && i < signs.length; i++) {
      order = (signs[i] as number) * compareItems(a.keys[i] as Item, b.keys[i] as Item);
    }
    return order;
  };
  return {
    shuffles,
    async rowsOf(batch, frame) {
      const columns: (Item | undefined)[][] = [];
      for (const evaluate of evaluators) columns.push(await evaluate(batch, frame));
      const rows = batch.map((traverser, i) => ({
        traverser,
        keys: columns.map((column) => sortKey(column[i] as Item)),
      }));
      return rows.filter(({ keys }) => !(keys as unknown[]).includes(undefined));
    },
    sort: (rows, { run }) => sorted(shuffles ? shuffle(rows, random) : rows, compare, run),
  };
}

function firstOfEachGroup(rows: readonly Row[], count: number): Row[] {
  const taken: number[] = [];
  return rows.filter(({ traverser: { group } }) => {
    taken[group] = (taken[group] ?? 0) + 1;
    return taken[group] <= count;
  });
}

function orderAll(node: Node, sorter: Sorter): Operator {
  const { next, presortedBy } = node;
  const cut = next && (next.name === 'limit' || next.name === 'range') && !isLocal(next) && !sorter.shuffles;
  // Before a limit only the best rows are held.
  const keep = cut ? boundsOf(next)[1] : Number.POSITIVE_INFINITY;
  return (source, frame) => ordered(presortedBy, sorter, keep, source, frame);
}

async function* ordered(
  presortedBy: Node | undefined,
  sorter: Sorter,
  keep: number,
  source: Source,
  frame: Frame,
): Stream {
  const wish = new OrderWish(frame.expected);
  if (presortedBy && frame.groups.length === 1) frame.state.set(presortedBy, wish);
  const lease = frame.run.lease();
  const hold = ({ traverser, keys }: Row): void => {
    lease.hold(traverser);
    lease.add(sizeOf(keys));
  };
  try {
    let rows: Row[] = [];
    for await (const batch of source(wantingAll(frame, sorter.shuffles ? 'sequence' : 'merged'))) {
      if (wish.granted) {
        yield batch;
        continue;
      }
      for (const row of await sorter.rowsOf(batch, frame)) {
        hold(row);
        rows.push(row);
      }
      if (frame.run.due()) await frame.run.pause();
      if (rows.length < 2 * keep * frame.groups.length + 1024) continue;
      rows = firstOfEachGroup(await sorter.sort(rows, frame), keep);
      lease.release();
      rows.forEach(hold);
    }
    yield* inBatches(
      (await sorter.sort(rows, frame)).map(({ traverser }) => traverser),
      frame,
    );
  } finally {
    lease.release();
  }
}

function orderMembers(sorter: Sorter): Operator {
  return perBatch(async (batch, frame) => {
    const lists = batch.map(({ item }) => (isMap(item) ? entriesOf(item) : membersOf(item)));
    const members = batch.flatMap((parent, i) => lists[i]?.map((member) => parent.to(member).regrouped(i, 1)) ?? []);
    const ordered = batch.map((): Item[] => []);
    for (const { traverser } of await sorter.sort(await sorter.rowsOf(members, frame), frame)) {
      ordered[traverser.group]?.push(traverser.item);
    }
    const results = batch.map(({ item }, i) =>
      isMap(item) ? mapLike(item, ordered[i] as MapEntry[]) : lists[i] ? ordered[i] : item,
    );
    return movedTo(batch, results, frame);
  });
}

export const orderSteps: StepFamily = {
  order: define(
    'S?',
    (node, compiler) =>
      isLocal(node) ? orderMembers(sorterOf(node, compiler)) : orderAll(node, sorterOf(node, compiler)),
    ['by'],
  ),
};
