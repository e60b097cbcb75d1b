import type { Edge, PlainProperties, Vertex } from '../elements.js';
import type { Id } from '../ids.js';
import type { SchemaDefinition } from '../schema-definition.js';
import type { PropertyValue } from '../values.js';

type Given = { readonly [key: string]: PropertyValue | undefined };

/** What the compiler knows of one label. */
export interface LabelTypes {
  readonly id: unknown;
  readonly read: object;
  readonly write: object;
  readonly patch: object;
  readonly counter: string;
  /** The primary key's properties. */
  readonly key: object;
  /** The pairs of vertex labels that an edge label joins. */
  readonly ends: { readonly from: string; readonly to: string };
}

/** A schema's JSON, with the types inferred from it. */
export interface Schema<Vertices = Record<string, LabelTypes>, Edges = Record<string, LabelTypes>>
  extends SchemaDefinition {
  /** For the compiler only. */
  readonly '~vertex': Vertices;
  /** For the compiler only. */
  readonly '~edge': Edges;
  /** For the compiler only. */
  readonly '~schema': this;
}

interface OpenLabel extends LabelTypes {
  readonly id: Id;
  readonly read: PlainProperties;
  readonly write: Given;
  readonly patch: Given;
  readonly key: Given;
}

/** The types of a graph that was opened without `defineSchema`: any label, and any property. */
export type NoSchema = Schema<Record<string, OpenLabel>, Record<string, OpenLabel>>;

export type VertexLabel<S extends Schema> = keyof S['~vertex'] & string;
export type EdgeLabel<S extends Schema> = keyof S['~edge'] & string;

/** A vertex of these labels, as it is read. */
export type VertexOf<S extends Schema, Label = VertexLabel<S>> =
  Label extends VertexLabel<S> ? Vertex<Label, S['~vertex'][Label]['read'], S['~vertex'][Label]['id']> : never;

/** An edge of these labels, as it is read. */
export type EdgeOf<S extends Schema, Label = EdgeLabel<S>> =
  Label extends EdgeLabel<S> ? Edge<Label, S['~edge'][Label]['read']> : never;

/** The properties that `addVertex` takes. */
export type VertexProperties<S extends Schema, Label extends VertexLabel<S>> = S['~vertex'][Label]['write'];

/** The properties that `addEdge` takes. */
export type EdgeProperties<S extends Schema, Label extends EdgeLabel<S>> = S['~edge'][Label]['write'];

/** One object type in place of an intersection, so that editors show it plainly. */
export type Flat<T> = { [K in keyof T]: T[K] } & {};
