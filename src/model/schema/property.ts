import { SchemaError } from '../errors.js';
import type { Decimal, Duration, LocalDate, LocalTime, Uuid } from '../scalars.js';
import type { IndexKind } from '../schema-definition.js';
import type { PropertyValue } from '../values.js';
import type { PropertyType } from './coerce.js';

/** A property in the JSON form of a schema. */
interface PropertyJson {
  readonly type: PropertyType;
  readonly of?: PropertyJson;
  readonly optional?: boolean;
  readonly default?: unknown;
  readonly unique?: boolean;
  readonly index?: readonly IndexKind[];
}

/** What the compiler knows of a property. */
export interface PropertyTypes {
  readonly read: unknown;
  readonly write: unknown;
  readonly optional: boolean;
  /** A new element gets a value if none is given. */
  readonly filled: boolean;
  readonly counter: boolean;
}

export interface Declared<Types extends PropertyTypes = PropertyTypes> {
  /** For the compiler only. */
  readonly '~types': Types;
  toJSON(): PropertyJson;
}

/** A property's declaration. Each method gives a new one. */
export class Property<Read, Write = Read, Optional extends boolean = false, Filled extends boolean = false> {
  declare readonly '~types': { read: Read; write: Write; optional: Optional; filled: Filled; counter: false };

  constructor(private readonly json: PropertyJson) {}

  /** Elements may lack it. A member of a collection may be `null`. */
  optional(): Property<Read, Write, true, Filled> {
    return new Property({ ...this.json, optional: true });
  }

  /** The value that a new element gets if it is given none. */
  default(value: Write): Property<Read, Write, Optional, true> {
    return new Property({ ...this.json, default: value });
  }

  /** No two vertices of the label share a value, nor two of its edges out of one vertex. It is indexed. */
  unique(): Property<Read, Write, Optional, Filled> {
    return new Property({ ...this.json, unique: true });
  }

  /** `'exact'` finds equal values, `'range'` also ranges, prefixes and order, and `'fullText'` words. */
  index(kind: IndexKind = 'exact'): Property<Read, Write, Optional, Filled> {
    return new Property({ ...this.json, index: [...(this.json.index ?? []), kind] });
  }

  toJSON(): PropertyJson {
    return this.json;
  }
}

type Integer = number | bigint;

export interface Counter<Optional extends boolean = false>
  extends Declared<{ read: Integer; write: Integer; optional: Optional; filled: true; counter: true }> {
  /** For a counter added to a label in use: its older elements lack it until their first increment. */
  optional(): Counter<true>;
}

type Member<Of extends Declared, Side extends 'read' | 'write'> =
  Of['~types'][Side] | (Of['~types']['optional'] extends true ? null : never);

function scalar<Read, Write = Read>(type: PropertyType): () => Property<Read, Write> {
  return () => new Property({ type });
}

function collection<Read, Write>(type: PropertyType, of: Declared | undefined): Property<Read, Write> {
  if (of === undefined) return new Property({ type });
  if (of instanceof Property) return new Property({ type, of: of.toJSON() });
  throw new SchemaError(`t.${type} takes the type of its members, as in t.${type}(t.string()).`);
}

/** The types of properties, for `defineSchema`. */
export const t = Object.freeze({
  boolean: scalar<boolean>('boolean'),
  string: scalar<string>('string'),
  /** 8 bits, signed. */
  byte: scalar<number>('byte'),
  /** 16 bits, signed. */
  short: scalar<number>('short'),
  /** 32 bits, signed. */
  int: scalar<number>('int'),
  /** 64 bits, signed. It always reads as a bigint. */
  long: scalar<bigint, Integer>('long'),
  /** An integer of any size. It reads as a number, or as a bigint beyond 2^53. */
  bigint: scalar<Integer>('bigint'),
  float: scalar<number>('float'),
  double: scalar<number>('double'),
  decimal: scalar<Decimal, Decimal | Integer | string>('decimal'),
  date: scalar<LocalDate, LocalDate | string>('date'),
  time: scalar<LocalTime, LocalTime | string>('time'),
  datetime: scalar<Date>('datetime'),
  duration: scalar<Duration, Duration | string>('duration'),
  bytes: scalar<Uint8Array>('bytes'),
  uuid: scalar<Uuid, Uuid | string>('uuid'),
  /** Any value, kept in the type it was given. */
  any: scalar<NonNullable<PropertyValue>>('any'),
  /** 64 bits, from 0, changed by `increment`. It reads as a number, or as a bigint beyond 2^53. */
  counter: (): Counter => new Property({ type: 'counter' }) as unknown as Counter,
  list: <Of extends Declared = Property<PropertyValue>>(
    of?: Of,
  ): Property<readonly Member<Of, 'read'>[], readonly Member<Of, 'write'>[]> => collection('list', of),
  set: <Of extends Declared = Property<PropertyValue>>(
    of?: Of,
  ): Property<ReadonlySet<Member<Of, 'read'>>, ReadonlySet<Member<Of, 'write'>> | readonly Member<Of, 'write'>[]> =>
    collection('set', of),
  /** A plain object: string keys, and values of one type. */
  map: <Of extends Declared = Property<PropertyValue>>(
    of?: Of,
  ): Property<Readonly<Record<string, Member<Of, 'read'>>>, Readonly<Record<string, Member<Of, 'write'>>>> =>
    collection('map', of),
});
