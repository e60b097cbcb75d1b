import type { ElementKind } from '../elements.js';
import { LimitError, SchemaError } from '../errors.js';
import type {
  EdgeDefinition,
  IdType,
  IndexShape,
  LabelDefinition,
  PropertyDefinition,
  SchemaDefinition,
  VertexDefinition,
} from '../schema-definition.js';
import { MAX_NESTING } from '../values.js';
import { PROPERTY_TYPES } from './coerce.js';
import { readDefault, writeDefault } from './defaults.js';
import { checkIndexShape, describeIndexShape, INDEX_KINDS } from './index-shape.js';
import { choiceOf, entriesOf, fieldsOf, flagOf, listOf } from './json-shapes.js';

const ID_TYPES: readonly IdType[] = ['string', 'integer', 'uuid', 'bytes'];
const LABEL_FIELDS = ['properties', 'id', 'indexes'] as const;
const MEMBER_FIELDS = ['type', 'of', 'optional'] as const;
const PROPERTY_FIELDS = [...MEMBER_FIELDS, 'default', 'unique', 'index'] as const;
const COLLECTIONS = ['list', 'set', 'map'];
const UNFIT_FOR_KEYS = [...COLLECTIONS, 'counter', 'any'];

/**
 * Checks a schema and gives its one canonical form. It also reads the short forms: a type's name
 * for a property, `unique` and `index` on a property, and `from` and `to` on an edge.
 */
export function checkDefinition(json: unknown): SchemaDefinition {
  const fields = fieldsOf(json, 'The schema', ['vertices', 'edges']);
  const vertices = mapNamed(fields.vertices, 'vertices', checkVertex);
  const edges = mapNamed(fields.edges, 'edges', (edge, label) => checkEdge(edge, label, Object.keys(vertices)));
  return { vertices, edges };
}

function mapNamed<T>(json: unknown, where: string, check: (json: unknown, name: string) => T): Record<string, T> {
  return Object.fromEntries(
    entriesOf(json, where).map(([name, entry]) => {
      if (name === '') throw new SchemaError(`A name in ${where} is empty.`);
      return [name, check(entry, name)];
    }),
  );
}

function checkVertex(json: unknown, label: string): VertexDefinition {
  const fields = fieldsOf(json, `The vertex label ${label}`, [...LABEL_FIELDS, 'primaryKey']);
  const vertex = checkLabel('vertex', label, fields);
  if (fields.primaryKey === undefined) return vertex;
  const where = `The primary key of ${label}`;
  const primaryKey = listOf(fields.primaryKey).map((key) => choiceOf(key, where, Object.keys(vertex.properties)));
  if (primaryKey.length === 0 || new Set(primaryKey).size < primaryKey.length) {
    throw new SchemaError(`${where} must name one or more properties, each once.`);
  }
  if (vertex.id) throw new SchemaError(`${where} decides its ids. Leave out "id".`);
  for (const key of primaryKey) {
    const { type, optional } = vertex.properties[key] as PropertyDefinition;
    if (optional || UNFIT_FOR_KEYS.includes(type)) {
      throw new SchemaError(`${where} cannot use ${key}. Its parts are required single values of an exact type.`);
    }
  }
  return { ...vertex, primaryKey };
}

function checkEdge(json: unknown, label: string, vertexLabels: readonly string[]): EdgeDefinition {
  const fields = fieldsOf(json, `The edge label ${label}`, [...LABEL_FIELDS, 'from', 'to', 'connections']);
  const inline = fields.from === undefined && fields.to === undefined ? [] : [{ from: fields.from, to: fields.to }];
  const connections = [...inline, ...listOf(fields.connections)].flatMap((connection) => {
    const ends = fieldsOf(connection, `A connection of ${label}`, ['from', 'to']);
    const labelsAt = (end: 'from' | 'to'): string[] =>
      listOf(ends[end] ?? null).map((name) => choiceOf(name, `The "${end}" of ${label}`, vertexLabels));
    return labelsAt('from').flatMap((from) => labelsAt('to').map((to) => ({ from, to })));
  });
  if (connections.length === 0) {
    throw new SchemaError(`The edge label ${label} joins nothing. Give it "from" and "to", or "connections".`);
  }
  return { ...checkLabel('edge', label, fields), connections: distinct(connections, JSON.stringify) };
}

function checkLabel(
  kind: ElementKind,
  label: string,
  fields: Record<(typeof LABEL_FIELDS)[number], unknown>,
): LabelDefinition {
  const shapes: IndexShape[] = [];
  const properties = mapNamed(fields.properties, `${label}.properties`, (json, key) => {
    const where = `${label}.${key}`;
    const declared = fieldsOf(expandTypeName(json), where, PROPERTY_FIELDS);
    shapes.push(...indexesOnProperty(key, declared, where));
    const property = checkType(declared, where, 0);
    if (declared.default === undefined) return property;
    const name = `The default of ${where}`;
    return { ...property, default: writeDefault(property, readDefault(property, declared.default, name), name) };
  });
  for (const json of listOf(fields.indexes)) {
    const where = `An index of ${label}`;
    const index = fieldsOf(json, where, ['kind', 'properties', 'unique']);
    shapes.push({
      kind: choiceOf(index.kind ?? 'exact', `${where}: "kind"`, INDEX_KINDS),
      properties: listOf(index.properties).map((key) => choiceOf(key, `${where}: a property`, Object.keys(properties))),
      ...(flagOf(index.unique, `${where}: "unique"`) && { unique: true }),
    });
  }
  for (const shape of shapes) checkIndexShape(kind, label, shape, (key) => properties[key]);
  return {
    properties,
    ...(fields.id !== undefined && { id: choiceOf(fields.id, `The id type of ${label}`, ID_TYPES) }),
    ...(shapes.length > 0 && { indexes: distinct(shapes, describeIndexShape) }),
  };
}

/** A unique property needs no index of its own if it has a sorted one, which can do both jobs. */
function indexesOnProperty(key: string, fields: Record<'unique' | 'index', unknown>, where: string): IndexShape[] {
  const kinds = listOf(fields.index).map((kind) => choiceOf(kind, `The index of ${where}`, INDEX_KINDS));
  const unique = flagOf(fields.unique, `"unique" of ${where}`);
  const uniqueKind = kinds.includes('range') ? 'range' : 'exact';
  return (unique ? ([uniqueKind, ...kinds] as const) : kinds).map((kind) => ({
    kind,
    properties: [key],
    ...(unique && kind === uniqueKind && { unique }),
  }));
}

function checkType(
  fields: Record<(typeof MEMBER_FIELDS)[number], unknown>,
  where: string,
  depth: number,
): PropertyDefinition {
  if (depth > MAX_NESTING) throw new LimitError(`${where} nests deeper than ${MAX_NESTING}.`);
  const type = choiceOf(fields.type, `The type of ${where}`, PROPERTY_TYPES);
  if (type === 'counter' && depth > 0) throw new SchemaError(`${where}: a collection cannot hold counters.`);
  if (fields.of !== undefined && !COLLECTIONS.includes(type)) {
    throw new SchemaError(`${where} has "of", which is only for a list, set or map.`);
  }
  const members = (): PropertyDefinition =>
    checkType(fieldsOf(expandTypeName(fields.of), `A member of ${where}`, MEMBER_FIELDS), where, depth + 1);
  return {
    type,
    ...(fields.of !== undefined && { of: members() }),
    ...(flagOf(fields.optional, `"optional" of ${where}`) && { optional: true }),
  };
}

function expandTypeName(json: unknown): unknown {
  return typeof json === 'string' ? { type: json } : json;
}

function distinct<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}
