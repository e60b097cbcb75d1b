import { InvalidArgumentError, LimitError } from '../model/errors.js';
import { isNumeric, TypedNumber, toNumber } from '../model/numbers.js';
import { typeOf } from '../model/values.js';
import { isStructure, type Structure, type Wire } from './wire.js';

// What both decoders use to check that a part of a message has the type its place calls for.

function misplaced(wanted: string, found: Wire): InvalidArgumentError {
  const type = isStructure(found) ? found.kind : typeOf(found);
  return new InvalidArgumentError(`Malformed message: found ${type} where ${wanted} belongs.`);
}

export function asText(item: Wire): string {
  if (typeof item !== 'string') throw misplaced('text', item);
  return item;
}

export function asList(item: Wire): readonly Wire[] {
  if (item instanceof Set) return [...item];
  if (!Array.isArray(item)) throw misplaced('a list', item);
  return item;
}

export function asMap(item: Wire): ReadonlyMap<Wire, Wire> {
  if (!(item instanceof Map)) throw misplaced('a map', item);
  return item;
}

export function asNumber(item: Wire): number {
  if (!isNumeric(item) || !Number.isFinite(toNumber(item))) throw misplaced('a finite number', item);
  return toNumber(item);
}

export function asLong(item: Wire): bigint {
  const plain = item instanceof TypedNumber ? item.value : item;
  if (typeof plain !== 'bigint' && !Number.isInteger(plain)) throw misplaced('an integer', item);
  const long = BigInt(plain as number | bigint);
  if (BigInt.asIntN(64, long) !== long) throw misplaced('a 64-bit integer', item);
  return long;
}

export function asStructure<K extends Structure['kind']>(kind: K, item: Wire): Extract<Structure, { kind: K }> {
  if (!isStructure(item) || item.kind !== kind) throw misplaced(`a ${kind}`, item);
  return item as Extract<Structure, { kind: K }>;
}

export function asStructures<K extends Structure['kind']>(kind: K, list: Wire): Extract<Structure, { kind: K }>[] {
  return asList(list).map((item) => asStructure(kind, item));
}

export function asPathLabels(labels: Wire): Set<string>[] {
  return asList(labels).map((step) => new Set(asList(step).map(asText)));
}

export function dateAt(milliseconds: number): Date {
  const date = new Date(milliseconds);
  if (Number.isNaN(date.getTime())) throw new LimitError('A datetime must lie within 270,000 years of 1970.');
  return date;
}
