// What the stored fixtures hold. A later format adds content of its own, and leaves this as it is.
import { Decimal, Duration, defineSchema, LocalDate, LocalTime, t, Uuid } from '../../src/index.js';

export const schema = defineSchema({
  vertices: {
    station: {
      properties: {
        code: t.string(),
        phone: t.string().unique(),
        opened: t.int().index('range'),
        about: t.string().index('fullText'),
        riders: t.counter(),
      },
      primaryKey: ['code'],
    },
    sample: { properties: { value: t.any(), serial: t.long().optional() } },
  },
  edges: {
    line: {
      from: 'station',
      to: 'station',
      properties: { km: t.double().index('range'), notes: t.string().optional() },
    },
  },
});

export const LONG_TEXT = 'a very long way '.repeat(40);

export const STATIONS = [
  { code: 'N', phone: '1', opened: 1910, about: 'Gare du Nord-Écluse' },
  { code: 'E', phone: '2', opened: 1890, about: '北京 east' },
  { code: 'S', phone: LONG_TEXT, opened: 1950, about: 'South quay' },
];

/** Pairs of an id and a value. */
export const SAMPLES = [
  [-7, [true, null, 'é\0\ud800', -0.5, 2 ** 40, 2n ** 62n, 10n ** 30n]],
  [2n ** 60n, { at: new Date(-1), day: LocalDate.parse('2024-02-29'), time: LocalTime.parse('23:59:59.000000001') }],
  [new Uuid('00010203-0405-0607-0809-0a0b0c0d0e0f'), new Set([Decimal.parse('-1.50'), Duration.parse('PT36H')])],
  [Uint8Array.of(0, 1, 255), new Map([[1, Uint8Array.of(0)]])],
];
