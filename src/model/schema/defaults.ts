import { SchemaError } from '../errors.js';
import { isNumeric, narrowInteger, toNumber } from '../numbers.js';
import { Decimal } from '../scalars.js';
import type { PropertyDefinition } from '../schema-definition.js';
import { RecordMap, toValue, type Value } from '../values.js';
import { coerce } from './coerce.js';

const ANY: PropertyDefinition = { type: 'any' };
const WIDE_INTEGERS = new Set(['long', 'bigint', 'counter']);

/** A property's default, from JSON or from the value that a program gave. */
export function readDefault(definition: PropertyDefinition, json: unknown, where: string): Value {
  return coerce(definition, revive(definition, toValue(json, where)), where);
}

/** The inverse of `readDefault`. What JSON has no form for becomes text. */
export function writeDefault(definition: PropertyDefinition, value: Value, where: string): unknown {
  const member = (part: Value): unknown => writeDefault(definition.of ?? ANY, part, where);
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (Array.isArray(value) || definition.type === 'set') return Array.from(value as Iterable<Value>, member);
  if (value instanceof RecordMap) return Object.fromEntries(Array.from(value, ([key, part]) => [key, member(part)]));
  const number = typeof value === 'bigint' ? narrowInteger(value) : isNumeric(value) ? toNumber(value) : undefined;
  if (Number.isFinite(number) && !(value instanceof Decimal)) return number;
  if (definition.type === 'any') throw new SchemaError(`${where} must be plain JSON. Give the property an exact type.`);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (value instanceof Date) return value.toISOString();
  return String(value instanceof Decimal ? value : (number ?? value));
}

function revive({ type, of = ANY }: PropertyDefinition, json: Value): Value {
  if (Array.isArray(json)) return json.map((part) => revive(of, part));
  if (json instanceof RecordMap) return new RecordMap(Array.from(json, ([key, part]) => [key, revive(of, part)]));
  if (typeof json !== 'string') return json;
  if (type === 'bytes') return new Uint8Array(Buffer.from(json, 'base64'));
  if (WIDE_INTEGERS.has(type) && /^-?\d+$/.test(json)) return BigInt(json);
  return (type === 'float' || type === 'double') && /^(NaN|-?Infinity)$/.test(json) ? Number(json) : json;
}
