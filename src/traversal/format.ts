import { isNumeric, type Numeric, numberTypeOf, TypedNumber } from '../model/numbers.js';
import { EdgeRef, type Item, MapEntry, Path, PropertyRef, Subgraph, VertexRef } from './items.js';
import { Token } from './tokens.js';
import { asMap, isList, isSet } from './values/collections.js';

const SHOWN_OF_A_PROPERTY = 20;

/** An item as Gremlin prints it, in the console and in `asString()`: `v[1]`, `{name=[marko]}`, `1.0`. */
export function formatItem(item: Item): string {
  if (typeof item === 'string') return item;
  if (isNumeric(item)) return formatNumber(item);
  if (item instanceof VertexRef) return `v[${formatItem(item.id)}]`;
  if (item instanceof EdgeRef) {
    return `e[${formatItem(item.id)}][${formatItem(item.from)}-${item.label}->${formatItem(item.to)}]`;
  }
  if (item instanceof PropertyRef) {
    const value = formatItem(item.value);
    const shown = value.length > SHOWN_OF_A_PROPERTY ? `${value.slice(0, SHOWN_OF_A_PROPERTY - 3)}...` : value;
    return `${item.element instanceof VertexRef ? 'vp' : 'p'}[${item.key}->${shown}]`;
  }
  if (isList(item) || isSet(item)) return `[${Array.from(item, formatItem).join(', ')}]`;
  if (item instanceof Path) return `path${formatItem(item.objects)}`;
  if (item instanceof MapEntry) return `${formatItem(item.key)}=${formatItem(item.value)}`;
  if (item instanceof Subgraph) return `graph[vertices:${item.vertices.length} edges:${item.edges.length}]`;
  if (item instanceof Token) return item.name;
  if (item instanceof Date) return item.toISOString().replace(/(:00)?\.000Z$/, 'Z');
  if (item instanceof Uint8Array) return `0x${Buffer.from(item).toString('hex')}`;
  const map = asMap(item);
  if (!map) return String(item);
  return `{${Array.from(map, ([key, value]) => `${formatItem(key)}=${formatItem(value)}`).join(', ')}}`;
}

function formatNumber(value: Numeric): string {
  const plain = value instanceof TypedNumber ? value.value : value;
  const type = numberTypeOf(value);
  if (typeof plain !== 'number' || (type !== 'float' && type !== 'double') || !Number.isFinite(plain))
    return `${plain}`;
  if (plain === 0) return Object.is(plain, -0) ? '-0.0' : '0.0';
  const size = Math.abs(plain);
  const [digits = '', exponent] = (size >= 1e-3 && size < 1e7 ? String(plain) : plain.toExponential()).split('e');
  return `${digits}${digits.includes('.') ? '' : '.0'}${exponent ? `E${Number(exponent)}` : ''}`;
}
