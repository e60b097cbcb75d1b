import type { EdgeDefinition, SchemaDefinition, VertexDefinition } from '../schema-definition.js';
import { describeProperty } from './change.js';
import { describeIndexShape } from './index-shape.js';

/** A schema as lines for people. */
export function describeSchema({ vertices, edges }: SchemaDefinition): string[] {
  return [
    ...Object.entries(vertices).flatMap(([label, vertex]) => [`vertex ${label}`, ...describeLabel(vertex)]),
    ...Object.entries(edges).flatMap(([label, edge]) => [`edge ${label}`, ...describeLabel(edge)]),
  ];
}

function describeLabel(label: VertexDefinition & Partial<EdgeDefinition>): string[] {
  return [
    ...(label.connections ?? []).map(({ from, to }) => `${from} -> ${to}`),
    ...Object.entries(label.properties).map(([key, property]) => `${key}: ${describeProperty(property)}`),
    ...(label.id ? [`${label.id} ids`] : []),
    ...(label.primaryKey ? [`primary key ${label.primaryKey.join(', ')}`] : []),
    ...(label.indexes ?? []).map(describeIndexShape),
  ].map((line) => `  ${line}`);
}
