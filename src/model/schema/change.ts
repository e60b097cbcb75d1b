import { isDeepStrictEqual } from 'node:util';
import type {
  EdgeDefinition,
  IndexShape,
  PropertyDefinition,
  SchemaDefinition,
  VertexDefinition,
} from '../schema-definition.js';
import { describeType } from './coerce.js';
import { describeIndexShape } from './index-shape.js';

export interface SchemaChange {
  /** The stored schema with the additions. Use it only if nothing is refused. */
  readonly merged: SchemaDefinition;
  readonly added: string[];
  readonly refused: string[];
}

type AnyLabel = VertexDefinition & Partial<EdgeDefinition>;
type Findings = Omit<SchemaChange, 'merged'>;

/**
 * Compares two canonical schemas. A schema only grows: what `wanted` leaves out is kept, so that
 * a program written for an earlier schema still opens the graph.
 */
export function planSchemaChange(stored: SchemaDefinition | undefined, wanted: SchemaDefinition): SchemaChange {
  const findings: Findings = { added: [], refused: [] };
  const merge = <T extends AnyLabel>(kind: string, old: Record<string, T> = {}, next: Record<string, T>) => {
    const labels = new Map(Object.entries(old));
    for (const [label, definition] of Object.entries(next)) {
      const current = labels.get(label);
      if (!current) findings.added.push(`${kind} label ${label}`);
      labels.set(label, current ? mergeLabel(label, current, definition, findings) : definition);
    }
    return Object.fromEntries(labels);
  };
  const vertices = merge('vertex', stored?.vertices, wanted.vertices);
  return { merged: { vertices, edges: merge('edge', stored?.edges, wanted.edges) }, ...findings };
}

export function describeProperty(property: PropertyDefinition): string {
  const fallback = property.default === undefined ? '' : ` with default ${JSON.stringify(property.default)}`;
  return `${property.optional ? 'optional' : 'required'} ${describeType(property)}${fallback}`;
}

function mergeLabel<T extends AnyLabel>(label: string, old: T, next: T, findings: Findings): T {
  for (const [field, name] of [
    ['id', 'id type'],
    ['primaryKey', 'primary key'],
  ] as const) {
    if (isDeepStrictEqual(old[field], next[field])) continue;
    findings.refused.push(
      `${label}: the ${name} would change from ${old[field] ?? 'none'} to ${next[field] ?? 'none'}`,
    );
  }
  const union = <Item>(had: readonly Item[] = [], has: readonly Item[] = [], describe: (item: Item) => string) => {
    const fresh = has.filter((item) => !had.some((known) => isDeepStrictEqual(known, item)));
    findings.added.push(...fresh.map((item) => `${label}: ${describe(item)}`));
    return [...had, ...fresh];
  };
  const properties = mergeProperties(label, old, next, findings);
  const indexes = union<IndexShape>(old.indexes, next.indexes, describeIndexShape);
  const connections = union(old.connections, next.connections, ({ from, to }) => `connection ${from} -> ${to}`);
  return { ...old, properties, ...(indexes.length > 0 && { indexes }), ...(old.connections && { connections }) };
}

function mergeProperties(label: string, old: AnyLabel, next: AnyLabel, findings: Findings): AnyLabel['properties'] {
  const { added, refused } = findings;
  const properties = new Map(Object.entries(old.properties));
  for (const [key, property] of properties) {
    if (!property.optional && !Object.hasOwn(next.properties, key)) {
      refused.push(`${label}.${key}: this ${describeProperty(property)} would be removed`);
    }
  }
  for (const [key, property] of Object.entries(next.properties)) {
    const current = properties.get(key);
    if (current) {
      if (isDeepStrictEqual(current, property)) continue;
      refused.push(`${label}.${key}: ${describeProperty(current)} would become ${describeProperty(property)}`);
    } else if (property.optional) {
      added.push(`${label}.${key}: ${describeProperty(property)}`);
      properties.set(key, property);
    } else {
      refused.push(`${label}.${key}: a new property must be optional, because stored elements lack it`);
    }
  }
  return Object.fromEntries(properties);
}
