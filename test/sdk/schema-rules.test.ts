import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SchemaError } from '../../src/model/errors.js';
import { asId } from '../../src/model/ids.js';
import { Decimal, Duration, LocalDate, LocalTime, Uuid } from '../../src/model/scalars.js';
import { deriveId } from '../../src/model/schema/primary-key.js';
import { defineSchema, t } from '../../src/model/schema/public.js';
import { checkDefinition, compileSchema, planSchemaChange } from '../../src/model/schema/rules.js';
import { toPlain, toValue, typeOf } from '../../src/model/values.js';

const oneLabel = (label) => defineSchema({ vertices: { thing: label } });
const conform = (schema, properties, id = undefined) =>
  compileSchema(schema).conform('vertex', { label: 'thing', id, properties: toValue(properties) });
const stored = (type, value) => conform(oneLabel({ properties: { x: type } }), { x: value }).properties.get('x');
const UUID = '123e4567-e89b-12d3-a456-426614174000';

const accepted = [
  ['boolean', t.boolean(), false, false],
  ['string', t.string(), '', ''],
  ['byte', t.byte(), -128, -128],
  ['short', t.short(), 7n, 7],
  ['int', t.int(), 0, 0],
  ['long', t.long(), 5, 5n],
  ['long', t.long(), 2n ** 63n - 1n, 2n ** 63n - 1n],
  ['bigint', t.bigint(), 10n ** 30n, 10n ** 30n],
  ['float', t.float(), 0.1, 0.1],
  ['double', t.double(), 1, 1],
  ['double', t.double(), Number.NEGATIVE_INFINITY, Number.NEGATIVE_INFINITY],
  ['decimal', t.decimal(), '1.50', new Decimal(150n, 2)],
  ['date', t.date(), '2024-02-29', LocalDate.parse('2024-02-29')],
  ['time', t.time(), '13:45', LocalTime.parse('13:45')],
  ['datetime', t.datetime(), '2024-02-29T13:45', new Date('2024-02-29T13:45:00Z')],
  ['duration', t.duration(), 'PT1H', Duration.parse('PT1H')],
  ['uuid', t.uuid(), UUID, new Uuid(UUID)],
  ['bytes', t.bytes(), Uint8Array.of(0, 255), Uint8Array.of(0, 255)],
  ['list', t.list(t.long().optional()), [1, null, 2n ** 60n], [1n, null, 2n ** 60n]],
  ['set', t.set(t.string()), ['a', 'a', 'b'], new Set(['a', 'b'])],
  ['map', t.map(t.datetime()), { at: new Date(5) }, { at: new Date(5) }],
];

describe('values', () => {
  test.each(accepted)('a %s is stored in its type', (name, type, given, read) => {
    expect(typeOf(stored(type, given))).toBe(name);
    expect(toPlain(stored(type, given))).toEqual(read);
  });

  test.each(accepted)('a default %s survives JSON', (_, type, given, read) => {
    const schema = oneLabel({ properties: { x: type.default(given) } });
    const reread = checkDefinition(JSON.parse(JSON.stringify(schema)));
    expect(reread).toEqual(schema);
    expect(toPlain(conform(reread, {}).properties.get('x'))).toEqual(read);
  });

  test.each([
    [t.int(), '41', /thing.x has the type int, so it cannot be the text "41"/],
    [t.int(), 1.5, /1.5 does not fit/],
    [t.byte(), 128, /128 does not fit/],
    [t.long(), 2 ** 60, /Pass a bigint/],
    [t.long(), 2n ** 63n, /does not fit/],
    [t.float(), 1e300, /cannot be the number/],
    [t.datetime(), '2023-02-30T00:00', /not a date/],
    [t.list(t.int()), [1, null], /A member of thing.x/],
    [t.map(t.int()), new Map([[1, 1]]), /this Map/],
    [t.string(), null, /needs a value for "x"/],
  ])('a wrong value is refused (%#)', (type, value, message) => {
    expect(() => stored(type, value)).toThrow(SchemaError);
    expect(() => stored(type, value)).toThrow(message);
  });

  test('names of Object.prototype are ordinary', () => {
    const schema = checkDefinition(JSON.parse('{"vertices":{"thing":{"properties":{"__proto__":"int"}}}}'));
    expect(conform(schema, JSON.parse('{"__proto__":1}')).properties.get('__proto__')).toBe(1);
    expect(() => conform(schema, JSON.parse('{"__proto__":1,"constructor":2}'))).toThrow(/no property "constructor"/);
  });
});

describe('ids', () => {
  test('a primary key gives a readable id that never changes', () => {
    expect(deriveId('person', ['ada'])).toBe('person:ada');
    expect(deriveId('a:b', ['50%:', 7n, 'x:y'])).toBe('a%3Ab:50%25%3A:7:x:y');
    expect(deriveId('n', [new Date(0)])).toBe('n:1970-01-01T00:00:00.000Z');
    expect(['100', '100.00', '1E+2'].map((text) => deriveId('n', [Decimal.parse(text)]))).toEqual(
      Array(3).fill('n:100'),
    );
    expect(deriveId('page', ['x'.repeat(500)])).toBe('page#iVncoIUjZ2eqzliku1g3dgwII4gc8raaoG23eyoKXfM');
  });

  test('different keys give different ids, all of which fit', () => {
    const piece = fc.constantFrom(':', '%', '%3A', '#', '', '\ud800', '\ud801', 'é'.repeat(300));
    const part = fc.array(piece, { maxLength: 2 }).map((pieces) => pieces.join(''));
    const keys = fc.sample(fc.tuple(part, part, part), { seed: 1, numRuns: 5000 });
    const ids = keys.map(([label, ...values]) => deriveId(label, values));
    expect(new Set(ids).size).toBe(new Set(keys.map((key) => JSON.stringify(key))).size);
    expect(ids.filter((id) => asId(id) === undefined)).toEqual([]);
  });

  test('an id must be of the declared type', () => {
    expect(conform(oneLabel({ id: 'uuid' }), {}).id).toBeInstanceOf(Uuid);
    expect(conform(oneLabel({ id: 'integer' }), {}, 7).id).toBe(7);
    expect(() => conform(oneLabel({ id: 'integer' }), {})).toThrow(/Pass an id/);
    expect(() => conform(oneLabel({ id: 'integer' }), {}, '7')).toThrow(/"7" is not one/);
  });
});

describe('definitions', () => {
  test('the short JSON form is the same schema', () => {
    const json = {
      vertices: { a: { properties: { n: { type: 'int', unique: true, index: 'range' }, s: 'string' } } },
      edges: { e: { from: 'a', to: ['a'] } },
    };
    const schema = defineSchema({
      vertices: { a: { properties: { n: t.int().unique().index('range'), s: t.string() } } },
      edges: { e: { connections: [{ from: 'a', to: 'a' }] } },
    });
    expect(checkDefinition(json)).toEqual(schema);
    expect(schema.vertices.a.indexes).toEqual([{ kind: 'range', properties: ['n'], unique: true }]);
  });

  test.each([
    [{ primarykey: ['x'] }, /Did you mean "primaryKey"/],
    [{ properties: { x: 'strng' } }, /Did you mean "string"/],
    [{ properties: { x: t.string } }, /thing.x must be an object/],
    [{ properties: { x: t.int().optional() }, primaryKey: ['x'] }, /cannot use x/],
    [{ properties: { x: t.counter() }, indexes: [{ properties: ['x'] }] }, /counter cannot be indexed/],
    [{ properties: { x: t.int().index('fullText') } }, /one string property/],
    [{ properties: { x: t.int().default('a') } }, /default of thing.x/],
  ])('a faulty label is refused (%#)', (label, message) => {
    expect(() => oneLabel(label)).toThrow(message);
  });

  test('an edge must join known labels', () => {
    expect(() => checkDefinition({ vertices: { user: {} }, edges: { e: { from: 'user', to: 'usr' } } })).toThrow(
      /Did you mean "user"/,
    );
    expect(() => checkDefinition({ vertices: { user: {} }, edges: { e: {} } })).toThrow(/joins nothing/);
  });
});

describe('changes', () => {
  const first = defineSchema({ vertices: { a: { properties: { n: t.int() } } }, edges: { e: { from: 'a', to: 'a' } } });
  const second = defineSchema({
    vertices: { a: { properties: { n: t.int(), s: t.string().optional().index() } }, b: {} },
    edges: { e: { from: 'a', to: ['a', 'b'] } },
  });

  test('additions merge', () => {
    expect(planSchemaChange(first, second)).toEqual({
      merged: second,
      added: ['a.s: optional string', 'a: exact index on "s"', 'vertex label b', 'e: connection a -> b'],
      refused: [],
    });
  });

  test('an earlier schema changes nothing', () => {
    expect(planSchemaChange(second, first)).toEqual({ merged: second, added: [], refused: [] });
  });

  test('everything else is refused, line by line', () => {
    const changed = defineSchema({ vertices: { a: { properties: { s: t.int(), k: t.int() }, primaryKey: ['k'] } } });
    expect(planSchemaChange(second, changed).refused).toEqual([
      'a: the primary key would change from none to k',
      'a.n: this required int would be removed',
      'a.s: optional string would become required int',
      'a.k: a new property must be optional, because stored elements lack it',
    ]);
  });
});
