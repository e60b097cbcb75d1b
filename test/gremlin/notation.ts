import { isNumeric, numberTypeOf, TypedNumber, typed } from '../../src/model/numbers.js';
import { Decimal, Uuid } from '../../src/model/scalars.js';
import { isElement, MapEntry, Path, PropertyRef, Tree } from '../../src/traversal/items.js';
import { Token, token } from '../../src/traversal/tokens.js';

const NUMBER_TYPES = { b: 'byte', s: 'short', i: 'int', l: 'long', n: 'bigint', f: 'float', d: 'double' };

/** Splits at the commas that stand outside brackets. */
function members(text) {
  const parts = [''];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === '[') - Number(character === ']');
    if (character === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  return text === '' ? [] : parts.map((part) => part.trim());
}

/** JSON.parse would read the double 1.0 as the integer 1. */
function keepingFractions(json) {
  return json.replace(/"(?:[^"\\]|\\.)*"|-?\d+\.\d+/g, (part) => (part.startsWith('"') ? part : `"d[${part}].d"`));
}

function number(digits, suffix) {
  if (suffix === 'm') return Decimal.parse(digits);
  const type = NUMBER_TYPES[suffix ?? 'd'];
  return typed(type, type === 'float' || type === 'double' ? Number(digits) : BigInt(digits));
}

/** Reads the scenarios' notation for values, such as `d[29].i` and `v[marko]`. `find` runs Gremlin for one result. */
export async function readNotation(value, find) {
  const all = (parts) => Promise.all(parts.map((part) => readNotation(part, find)));
  if (Array.isArray(value)) return all(value);
  if (typeof value === 'object' && value !== null) return new Map(await Promise.all(Object.entries(value).map(all)));
  if (typeof value !== 'string') return value;
  const [, kind, body, suffix] = /^(\w+)\[(.*)\](?:\.(\w+))?$/s.exec(value) ?? [];
  const [, from, label, to] = /^(.+?)-(.+)->(.+)$/.exec(body ?? '') ?? [];
  const orId = (element) => (suffix === 'id' ? element.id : suffix === 'sid' ? String(element.id) : element);
  switch (kind) {
    case 'm':
      return readNotation(JSON.parse(keepingFractions(body)), find);
    case 'l':
      return all(members(body));
    case 's':
      return new Set(await all(members(body)));
    case 'p':
      return new Path(await all(members(body)), []);
    case 'd':
      return number(body, suffix);
    case 'str':
      return body;
    case 'dt':
      return new Date(body);
    case 'uuid':
      return new Uuid(body);
    case 't':
    case 'D':
    case 'M':
      return token({ t: 'T', D: 'Direction', M: 'Merge' }[kind], body);
    case 'v':
      return orId(await find("g.V().has('name', name)", { name: body }));
    case 'e':
      return orId(await find("g.V().has('name', a).outE(b).where(inV().has('name', c))", { a: from, b: label, c: to }));
    case 'vp':
      return find("g.V().has('name', a).properties(b).hasValue(c)", {
        a: from,
        b: label,
        c: await readNotation(to, find),
      });
    default:
      return ['null', 'true', 'false'].includes(value) ? JSON.parse(value) : value;
  }
}

/** Text that is equal exactly when two results are, in value and type. It shares no code with the engine's equality. */
export function canonical(item) {
  const joined = (parts) => parts.join(', ');
  if (item === null || typeof item === 'boolean' || typeof item === 'string') return JSON.stringify(item);
  if (isNumeric(item)) {
    const value = item instanceof TypedNumber ? item.value : item;
    return `${numberTypeOf(item)}(${Object.is(value, -0) ? '-0' : value})`;
  }
  if (Array.isArray(item)) return `[${joined(item.map(canonical))}]`;
  if (item instanceof Set) return `set{${joined([...item].map(canonical).sort())}}`;
  if (item instanceof Map) return `{${joined([...item].map(([k, v]) => `${canonical(k)}: ${canonical(v)}`).sort())}}`;
  if (item instanceof MapEntry) return canonical(new Map([[item.key, item.value]]));
  if (item instanceof Tree) return `tree${canonical(item.children)}`;
  if (item instanceof Path) return `path${canonical(item.objects)}`;
  if (item instanceof PropertyRef) return `${canonical(item.element)}.${item.key}=${canonical(item.value)}`;
  if (isElement(item)) return `${item.kind}(${canonical(item.id)})`;
  if (item instanceof Date) return `datetime(${item.toISOString()})`;
  return item instanceof Token ? String(item) : `${item.constructor.name}(${item})`;
}

/** Reads a tree drawn with `|--`, three columns a level. */
export async function readTree(drawing, find) {
  const levels = [new Tree()];
  for (const line of drawing.split('\n').filter((each) => each.trim() !== '')) {
    const depth = line.indexOf('|--') / 3;
    levels[depth + 1] = new Tree();
    levels[depth].children.set(await readNotation(line.trim().slice(3), find), levels[depth + 1]);
  }
  return levels[0];
}
