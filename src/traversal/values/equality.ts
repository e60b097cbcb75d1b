import { idKey } from '../../model/ids.js';
import { isNumeric, type Numeric, numberTypeOf, TypedNumber, toDecimal } from '../../model/numbers.js';
import { Decimal } from '../../model/scalars.js';
import { typeOf } from '../../model/values.js';
import { EdgeRef, type Item, isElement, MapEntry, Path, PropertyRef, VertexRef } from '../items.js';
import { asMap, isList, isSet } from './collections.js';

/** Equal for a `Map` or `Set` exactly when the items are. */
export type Key = string | number | boolean | null;

const identities = new WeakMap<object, number>();
let nextIdentity = 0;

/** The key by which `dedup` and `group` tell items apart. As in Gremlin, the int 1 is not the long 1. */
export function keyOf(item: Item): Key {
  return keyFor(item, false);
}

/** The key by which `eq` and `within` match: all numbers lie on one line. */
export function looseKeyOf(item: Item): Key {
  return keyFor(item, true);
}

function keyFor(item: Item, loose: boolean): Key {
  if (typeof item === 'string') return item.charCodeAt(0) === 0 ? `\0s${item}` : item;
  if (typeof item === 'boolean' || item === null) return item;
  if (isElement(item)) {
    return `\0${item instanceof VertexRef ? 'v' : 'e'}${typeof item.id === 'string' ? '"' : ''}${idKey(item.id)}`;
  }
  if (isNumeric(item)) return loose ? placeOnLine(item) : typedNumberKey(item);
  const part = (member: Item): string => {
    const key = keyFor(member, loose);
    return typeof key === 'string' ? `${key.length}:${key}` : `${key};`;
  };
  if (isList(item)) return `\0l${item.map(part).join('')}`;
  if (isSet(item)) return `\0t${Array.from(item, part).sort().join('')}`;
  if (item instanceof Path) return `\0p${item.objects.map(part).join('')}${JSON.stringify(item.labels)}`;
  if (item instanceof MapEntry) return `\0n${part(item.key)}${part(item.value)}`;
  if (item instanceof PropertyRef) {
    return `\0r${part(item.key)}${part(item.element instanceof EdgeRef ? item.value : item.element)}`;
  }
  const map = asMap(item);
  if (map) {
    const pairs = Array.from(map, ([key, value]) => part(key) + part(value));
    return `\0m${pairs.sort().join('')}`;
  }
  if (item instanceof Date) return `\0d${item.getTime()}`;
  if (item instanceof Uint8Array) return `\0b${Buffer.from(item).toString('latin1')}`;
  if (typeOf(item)) return `\0x${typeOf(item)}${item}`;
  if (!identities.has(item)) identities.set(item, nextIdentity++);
  return `\0o${identities.get(item)}`;
}

function typedNumberKey(value: Numeric): Key {
  const type = numberTypeOf(value);
  const plain = value instanceof TypedNumber ? value.value : value;
  if (Object.is(plain, -0)) return `\0#${type}-0`;
  return typeof value === 'number' && type !== 'long' ? value : `\0#${type}${plain}`;
}

function placeOnLine(value: Numeric): Key {
  const plain = value instanceof TypedNumber ? value.value : value;
  if (typeof plain === 'number') return plain;
  const near = plain instanceof Decimal ? plain.toNumber() : Number(plain);
  const exact = normalText(toDecimal(plain));
  return Number.isFinite(near) && normalText(toDecimal(near)) === exact ? near : `\0#${exact}`;
}

function normalText({ unscaled, scale }: Decimal): string {
  const digits = String(unscaled);
  let end = digits.length;
  while (end > 0 && digits[end - 1] === '0') end--;
  return end === 0 ? '0' : `${digits.slice(0, end)}e${digits.length - end - scale}`;
}

export function sameItem(a: Item, b: Item): boolean {
  return a === b || Object.is(keyOf(a), keyOf(b));
}

export function distinct(items: Iterable<Item>): Item[] {
  const seen = new Map<Key, Item>();
  for (const item of items) {
    const key = keyOf(item);
    if (!seen.has(key)) seen.set(key, item);
  }
  return [...seen.values()];
}

const keyIndexes = new WeakMap<object, Map<Key, Item>>();

/** Like `map.get`, but keys that are objects match by value. The map must not change afterwards. */
export function lookUp(map: ReadonlyMap<Item, Item>, key: Item): Item | undefined {
  const direct = map.get(key);
  if (direct !== undefined || typeof key === 'string') return direct;
  let index = keyIndexes.get(map);
  if (!index) {
    index = new Map(Array.from(map, ([each, value]) => [keyOf(each), value]));
    keyIndexes.set(map, index);
  }
  return index.get(keyOf(key));
}

/** The entries of both; those of `b` win. */
export function mergeMaps(a: ReadonlyMap<Item, Item>, b: ReadonlyMap<Item, Item>): ReadonlyMap<Item, Item> {
  const entries = new Map([...a, ...b].map((entry) => [keyOf(entry[0]), entry]));
  const Kind = a.constructor === b.constructor ? (a.constructor as MapConstructor) : Map;
  return new Kind(entries.values());
}
