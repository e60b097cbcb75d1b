import { typeOf } from '../../model/values.js';
import { EdgeRef, type Item, MapEntry, Path, PropertyRef, Subgraph, Tree, VertexRef } from '../items.js';
import { Token } from '../tokens.js';

export function isList(item: unknown): item is readonly Item[] {
  return Array.isArray(item);
}

export function isSet(item: unknown): item is ReadonlySet<Item> {
  return item instanceof Set;
}

export function isMap(item: unknown): item is ReadonlyMap<Item, Item> {
  return item instanceof Map;
}

const bags = new WeakSet<object>();

/** What `aggregate` gathers is a list here. To Gremlin it is a set that counts its members, a `BulkSet`. */
export function markAsBag(list: readonly Item[]): void {
  bags.add(list);
}

export function isBag(item: Item): boolean {
  return isList(item) && bags.has(item);
}

/** The members of a list, set or path. */
export function membersOf(item: unknown): readonly Item[] | undefined {
  if (isList(item)) return item;
  if (isSet(item)) return [...item];
  return item instanceof Path ? item.objects : undefined;
}

export function entriesOf(map: ReadonlyMap<Item, Item>): MapEntry[] {
  return Array.from(map, ([key, value]) => new MapEntry(key, value));
}

/** A tree is also a map, from each item to the tree beneath it. */
export function asMap(item: Item): ReadonlyMap<Item, Item> | undefined {
  return isMap(item) ? item : item instanceof Tree ? item.children : undefined;
}

/** What `unfold()` gives: members, a map's entries, or else the item itself. */
export function unfolded(item: Item): readonly Item[] {
  const map = asMap(item);
  return map ? entriesOf(map) : (membersOf(item) ?? [item]);
}

/** A map of the same class, so that one with string keys still reaches SDK users as an object. */
export function mapLike(model: ReadonlyMap<Item, Item>, entries: readonly MapEntry[]): ReadonlyMap<Item, Item> {
  const map = new (model.constructor as MapConstructor)<Item, Item>();
  for (const { key, value } of entries) map.set(key, value);
  return map;
}

/** The items directly inside a container of any kind, or `undefined` for anything else. */
export function partsOf(item: Item): Iterable<Item> | undefined {
  if (typeof item !== 'object' || item === null) return undefined;
  if (isList(item) || isSet(item)) return item;
  if (item instanceof Path) return item.objects;
  if (item instanceof MapEntry) return [item.key, item.value];
  if (item instanceof Subgraph) return [...item.vertices, ...item.edges];
  const map = asMap(item);
  return map && [...map.keys(), ...map.values()];
}

/** A value's type as the model names it, or the kind of a traversal's own item. */
export function kindOf(item: unknown): string {
  if (item instanceof VertexRef) return 'vertex';
  if (item instanceof EdgeRef) return 'edge';
  const type = typeOf(item);
  if (type) return type;
  if (item instanceof PropertyRef) return item.element instanceof VertexRef ? 'vertex property' : 'property';
  if (item instanceof Path) return 'path';
  if (item instanceof MapEntry) return 'entry';
  if (item instanceof Tree) return 'tree';
  if (item instanceof Subgraph) return 'graph';
  return item instanceof Token ? 'token' : 'object';
}

// biome-ignore format: a table
const JAVA_NAMES: Readonly<Record<string, string>> = {
  boolean: 'Boolean', byte: 'Byte', short: 'Short', int: 'Integer', long: 'Long', bigint: 'BigInteger', float: 'Float',
  double: 'Double', decimal: 'BigDecimal', string: 'String', datetime: 'OffsetDateTime', duration: 'Duration',
  uuid: 'UUID', bytes: 'ByteBuffer', list: 'List', set: 'Set', map: 'Map', vertex: 'Vertex', edge: 'Edge',
  'vertex property': 'VertexProperty', property: 'Property', path: 'Path', tree: 'Tree', graph: 'Graph',
};

/** Gremlin names types after Java's classes, in `P.typeOf` and in its standard error messages. */
export function javaName(kind: string): string {
  return JAVA_NAMES[kind] ?? kind;
}

export function kindNamed(name: string): string | undefined {
  return Object.keys(JAVA_NAMES).find((kind) => JAVA_NAMES[kind] === name);
}
