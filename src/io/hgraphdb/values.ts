import { typed } from '../../model/numbers.js';
import { Duration, LocalDate, LocalTime, Uuid } from '../../model/scalars.js';
import type { PropertyDefinition } from '../../model/schema-definition.js';
import type { Value } from '../../model/values.js';
import { notHGraphDb, OrderedBytes } from './ordered-bytes.js';

interface JavaType {
  /** The type that holds it here. */
  readonly type: PropertyDefinition['type'];
  readonly read?: (input: OrderedBytes) => Value;
  /** Only Java can read the bytes. */
  readonly serializer?: 'Java' | 'Kryo';
}

/** By the codes of HGraphDB's `ValueType`. The last two stand only in a schema. */
export const JAVA_TYPES: Readonly<Record<number, JavaType>> = {
  1: { type: 'any', read: () => null },
  2: { type: 'boolean', read: (input) => input.int8() === 1 },
  3: { type: 'string', read: (input) => input.text() },
  4: { type: 'byte', read: (input) => typed('byte', input.int8()) },
  5: { type: 'short', read: (input) => typed('short', input.int16()) },
  6: { type: 'int', read: (input) => input.int32() },
  7: { type: 'long', read: (input) => typed('long', input.int64()) },
  8: { type: 'float', read: (input) => typed('float', input.float32()) },
  9: { type: 'double', read: (input) => typed('double', input.float64()) },
  10: { type: 'decimal', read: (input) => input.decimal() },
  11: { type: 'date', read: (input) => new LocalDate(Number(input.int64())) },
  12: { type: 'time', read: (input) => new LocalTime(Number(input.int64())) },
  13: { type: 'datetime', read: (input) => new Date(Number(input.int64()) * 1000) },
  14: { type: 'duration', read: (input) => new Duration(input.int64()) },
  15: { type: 'bytes', read: (input) => input.blob() },
  16: { type: 'string', read: readEnum },
  17: { type: 'bytes', read: (input) => input.blob(), serializer: 'Kryo' },
  18: { type: 'bytes', read: (input) => input.blob(), serializer: 'Java' },
  19: { type: 'uuid', read: readUuid },
  20: { type: 'any' },
  21: { type: 'counter' },
};

function readEnum(input: OrderedBytes): string {
  // The name of its class comes first.
  input.text();
  return input.text();
}

function readUuid(input: OrderedBytes): Uuid {
  const bytes = Buffer.alloc(16);
  bytes.writeBigInt64BE(input.int64(), 0);
  bytes.writeBigInt64BE(input.int64(), 8);
  return Uuid.fromBytes(bytes);
}

/** A type code and then the value. A row key has a byte of salt first. */
export function readJavaValue(bytes: Buffer, start = 0): { value: Value; serializer: JavaType['serializer'] } {
  const input = new OrderedBytes(bytes, start);
  const { read, serializer } = JAVA_TYPES[input.int8()] ?? {};
  const value = read?.(input);
  if (value === undefined || !input.done) throw notHGraphDb();
  return { value, serializer };
}

export function nameOf(qualifier: string): string {
  return Buffer.from(qualifier, 'latin1').toString();
}
