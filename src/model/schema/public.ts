export { defineSchema } from './define.js';
export { t } from './property.js';
export type { EdgeOf, EdgeProperties, NoSchema, Schema, VertexOf, VertexProperties } from './types.js';
