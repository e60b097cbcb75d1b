import { QueryError } from '../model/errors.js';

/** A member of one of Gremlin's enumerations, such as `T.id`. There is one object for each, so `===` compares them. */
export class Token<Type extends string = string, Name extends string = string> {
  /** @internal */
  constructor(
    readonly type: Type,
    readonly name: Name,
  ) {
    Object.freeze(this);
  }

  toString(): string {
    return `${this.type}.${this.name}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

type Family<Type extends string, Name extends string> = { readonly [N in Name]: Token<Type, N> };

const families = new Map<string, ReadonlyMap<string, Token>>();

function family<Type extends string, const Name extends string>(type: Type, names: Name[]): Family<Type, Name> {
  const members = new Map(names.map((name) => [name, new Token(type, name)]));
  families.set(type, members);
  return Object.freeze(Object.fromEntries(members)) as Family<Type, Name>;
}

export const T = family('T', ['id', 'label', 'key', 'value']);
export const Direction = family('Direction', ['OUT', 'IN', 'BOTH']);
export const Order = family('Order', ['asc', 'desc', 'shuffle']);
export const Scope = family('Scope', ['local', 'global']);
export const Column = family('Column', ['keys', 'values']);
export const Pop = family('Pop', ['first', 'last', 'all', 'mixed']);
export const Cardinality = family('Cardinality', ['single', 'list', 'set']);
export const Pick = family('Pick', ['any', 'none', 'unproductive']);
export const Merge = family('Merge', ['onCreate', 'onMatch', 'outV', 'inV']);
export const Barrier = family('Barrier', ['normSack']);
export const DT = family('DT', ['second', 'minute', 'hour', 'day']);
// biome-ignore format: a table
export const Operator = family('Operator', [
  'sum', 'minus', 'mult', 'div', 'min', 'max', 'assign', 'and', 'or', 'addAll', 'sumLong',
]);
// biome-ignore format: a table
export const GType = family('GType', [
  'BIGDECIMAL', 'BIGINT', 'BINARY', 'BOOLEAN', 'BYTE', 'CHAR', 'DATETIME', 'DOUBLE', 'DURATION', 'EDGE', 'FLOAT',
  'GRAPH', 'INT', 'LIST', 'LONG', 'MAP', 'NULL', 'NUMBER', 'PATH', 'PROPERTY', 'SET', 'SHORT', 'STRING', 'TREE',
  'UUID', 'VERTEX', 'VPROPERTY',
]);

export const TOKEN_FAMILIES: ReadonlyMap<string, ReadonlyMap<string, Token>> = families;

function findToken(type: string, name: string): Token | undefined {
  if (type === 'Direction' && (name === 'from' || name === 'to')) return name === 'from' ? Direction.OUT : Direction.IN;
  return families.get(type)?.get(type === 'GType' ? name.toUpperCase() : name);
}

/** The token of that enumeration, by Gremlin's names: `token('Order', 'desc')`. */
export function token(type: string, name: string): Token {
  const found = findToken(type, name);
  if (found) return found;
  const known = [...(families.get(type) ?? families).keys()].join(', ');
  throw new QueryError(`Gremlin has no ${type}.${name}. Use one of ${known}.`);
}

export function isToken(value: unknown, type: string): value is Token {
  return value instanceof Token && value.type === type;
}
