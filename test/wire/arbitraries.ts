import fc from 'fast-check';
import { TOKEN_TYPES } from '../../src/gremlin/wire.js';
import { typed } from '../../src/model/numbers.js';
import { Decimal, Duration, LocalDate, LocalTime, Uuid } from '../../src/model/scalars.js';

const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 6 }), fc.constantFrom('', '__proto__', '"\\\n'));
const signed = (bits) => fc.bigInt(-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n);
const few = (member, minLength = 0) => fc.array(member, { minLength, maxLength: 3 });
const structure = (kind, fields) => fc.record({ kind: fc.constant(kind), ...fields }, { noNullPrototype: true });

const scalar = fc.oneof(
  text,
  fc.constantFrom(null, true, false),
  ...Object.entries({ byte: 8, short: 16, int: 32, long: 64, bigint: 100 }).map(([type, bits]) =>
    signed(bits).map((value) => typed(type as 'int', value)),
  ),
  fc.float().map((value) => typed('float', value)),
  fc.double().map((value) => typed('double', value)),
  fc.tuple(signed(100), fc.integer({ min: -40, max: 40 })).map(([digits, scale]) => new Decimal(digits, scale)),
  fc.date({ noInvalidDate: true }),
  fc.integer({ min: -1e8, max: 1e8 }).map((day) => new LocalDate(day)),
  fc.integer({ min: 0, max: 86_400e9 - 1 }).map((nanos) => new LocalTime(nanos)),
  signed(80).map((nanos) => new Duration(nanos)),
  fc.uuid().map((uuid) => new Uuid(uuid)),
  fc.uint8Array({ maxLength: 8 }),
);

/** Anything that both formats carry without loss. */
export const { wire } = fc.letrec((tie) => {
  const any = tie('wire');
  const instructions = few(fc.record({ name: text, args: few(any) }, { noNullPrototype: true }));
  const property = structure('property', { key: text, value: any });
  const vertexProperty = structure('vertexProperty', { id: scalar, key: text, value: any });
  const ends = { from: scalar, fromLabel: text, to: scalar, toLabel: text };
  const leaf = structure('tree', { branches: fc.constant([]) });
  return {
    wire: fc.oneof(
      { maxDepth: 2 },
      { arbitrary: scalar, weight: 8 },
      few(any),
      few(any).map((members) => new Set(members)),
      few(fc.tuple(any, any)).map((entries) => new Map(entries)),
      structure('vertex', { id: scalar, label: text, properties: fc.tuple(vertexProperty) }),
      structure('edge', { id: scalar, label: text, ...ends, properties: fc.tuple(property) }),
      structure('path', { labels: few(few(text).map((labels) => new Set(labels))), objects: few(any) }),
      structure('tree', { branches: few(fc.tuple(any, leaf)) }),
      structure('traverser', { value: any, bulk: signed(64) }),
      structure('bulkSet', { members: few(fc.tuple(any, signed(64))) }),
      structure('bytecode', { sources: instructions, steps: instructions }),
      structure('token', { type: fc.constantFrom(...TOKEN_TYPES), name: text }),
      structure('predicate', { type: fc.constant('P'), name: fc.constant('within'), args: few(any) }),
      structure('binding', { key: text, value: any }),
    ),
  };
});
