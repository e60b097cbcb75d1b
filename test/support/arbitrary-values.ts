import fc from 'fast-check';
import { narrowInteger, typed } from '../../src/model/numbers.js';
import { Decimal, Duration, LocalDate, LocalTime, Uuid } from '../../src/model/scalars.js';
import { RecordMap } from '../../src/model/values.js';

const unit = fc.oneof(fc.constantFrom(0, 1, 2, 0x61, 0x7f, 0x80, 0x7ff, 0x800, 0xd800, 0xdfff, 0xffff), fc.nat(0xffff));
const long = fc.oneof(
  fc.bigInt(-300n, 300n),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.bigInt(2n ** 53n - 3n, 2n ** 53n + 3n),
);
const uuid = fc.uuid().map((text) => new Uuid(text));
const bytes = fc.array(fc.constantFrom(0, 1, 2, 255), { maxLength: 5 }).map((list) => Uint8Array.from(list));

export const anyText = fc.array(unit, { maxLength: 6 }).map((units) => String.fromCharCode(...units));
export const anyId = fc.oneof(anyText, long.map(narrowInteger), fc.maxSafeInteger(), uuid, bytes);

export const anyNumber = fc.oneof(
  fc.integer({ min: -3, max: 3 }),
  fc.maxSafeInteger(),
  fc.double(),
  fc.integer({ min: -30, max: 30 }).map((tenths) => tenths / 10),
  long,
  fc.bigInt().map((value) => typed('bigint', value)),
  long.map((value) => typed('long', value)),
  fc
    .integer({ min: -128, max: 127 })
    .chain((value) => fc.constantFrom('byte', 'short', 'double').map((type) => typed(type, value))),
  fc.float().map((value) => typed('float', value)),
  fc.tuple(long, fc.integer({ min: -4, max: 20 })).map(([unscaled, scale]) => new Decimal(unscaled, scale)),
);

export const anyValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.constant(null), fc.boolean(), anyText, uuid, bytes),
    anyNumber,
    fc.oneof(
      fc.date({ noInvalidDate: true }),
      fc.integer({ min: -1e8, max: 1e8 }).map((day) => new LocalDate(day)),
      fc.bigInt(0n, 86_399_999_999_999n).map((nanos) => new LocalTime(Number(nanos))),
      fc.bigInt(-(2n ** 95n), 2n ** 95n - 1n).map((nanos) => new Duration(nanos)),
    ),
    fc.oneof(
      fc.array(tie('value'), { maxLength: 3 }),
      fc.array(tie('value'), { maxLength: 3 }).map((members) => new Set(members)),
      fc.array(fc.tuple(tie('value'), tie('value')), { maxLength: 2 }).map((pairs) => new Map(pairs)),
      fc.array(fc.tuple(anyText, tie('value')), { maxLength: 2 }).map((pairs) => new RecordMap(pairs)),
    ),
  ),
})).value;
