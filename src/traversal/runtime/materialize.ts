import { EdgeRef, type ElementRef, type Item, isElement, MapEntry, Subgraph, Tree, VertexRef } from '../items.js';
import { entriesOf, isList, isMap, isSet, mapLike, partsOf } from '../values/collections.js';
import type { Run } from './run.js';
import type { Batch } from './streams.js';
import { Traverser } from './traverser.js';

function gatherElements(item: Item, into: ElementRef[]): void {
  if (isElement(item)) into.push(item);
  else for (const part of partsOf(item) ?? []) gatherElements(part, into);
}

/** The item without vanished elements. A path or entry that held one goes with it. */
function pruned(item: Item, vanished: ReadonlySet<ElementRef>): Item | undefined {
  const kept = <Member extends Item>(members: Iterable<Member>): Member[] =>
    Array.from(members, (member) => pruned(member, vanished) as Member).filter((member) => member !== undefined);
  if (isElement(item)) return vanished.has(item) ? undefined : item;
  if (isList(item)) return kept(item);
  if (isSet(item)) return new Set(kept(item));
  if (isMap(item)) return mapLike(item, kept(entriesOf(item)));
  if (item instanceof Subgraph) return new Subgraph(kept(item.vertices), kept(item.edges));
  if (item instanceof Tree) {
    const tree = new Tree();
    for (const { key, value } of kept(entriesOf(item.children))) tree.children.set(key, value as Tree);
    return tree;
  }
  const parts = Array.from(partsOf(item) ?? [], (part) => pruned(part, vanished));
  if (parts.includes(undefined)) return undefined;
  return item instanceof MapEntry ? new MapEntry(parts[0] as Item, parts[1] as Item) : item;
}

async function loadEndLabels(elements: readonly ElementRef[], run: Run): Promise<void> {
  const edges = elements.filter((element) => element instanceof EdgeRef);
  const ends = edges.flatMap((edge) => [new VertexRef(edge.from), new VertexRef(edge.to)]);
  await run.loader.load(ends);
  for (const [i, edge] of edges.entries()) {
    edge.fromLabel = ends[2 * i]?.label;
    edge.toLabel = ends[2 * i + 1]?.label;
  }
}

/** For each item, the same with every element in it loaded; `undefined` if it has vanished. */
export async function materializeItems(items: readonly Item[], run: Run): Promise<readonly (Item | undefined)[]> {
  const elements: ElementRef[] = [];
  for (const item of items) if (typeof item === 'object') gatherElements(item, elements);
  if (run.options.endLabels) await loadEndLabels(elements, run);
  const lacking = elements.filter((element) => run.loader.lacks(element, 'record'));
  if (lacking.length === 0) return items;
  // One that the query itself dropped is still shown as it last was.
  const vanished = new Set([...(await run.loader.load(lacking))].filter((element) => !element.record));
  return vanished.size === 0 ? items : items.map((item) => pruned(item, vanished));
}

export async function materialize(batch: Batch, run: Run): Promise<Batch> {
  const items = batch.map(({ item }) => item);
  const loaded = await materializeItems(items, run);
  if (loaded === items) return batch;
  return batch.flatMap(({ bulk, group, path, carried }, i) => {
    const item = loaded[i];
    return item === undefined ? [] : new Traverser(item, bulk, group, path, carried);
  });
}
