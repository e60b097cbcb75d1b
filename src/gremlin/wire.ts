import { InvalidArgumentError, LimitError } from '../model/errors.js';
import { typeOf, type Value } from '../model/values.js';

/** What GraphBinary and GraphSON carry: values, and the structures below. Members of collections are `Wire` too. */
export type Wire = Value | Structure | readonly Wire[] | ReadonlySet<Wire> | ReadonlyMap<Wire, Wire>;

export type Structure =
  | WireVertex
  | WireEdge
  | WireVertexProperty
  | WireProperty
  | WireGraph
  | WirePath
  | WireTree
  | WireTraverser
  | WireBulkSet
  | WireMetrics
  | WireTraversalMetrics
  | WireBytecode
  | WireToken
  | WirePredicate
  | WireBinding
  | WireStrategy
  | WireClass
  | WireLambda
  | WireEpochDate;

/** Collections, predicates and traversals inside one another, in one message. */
export const MAX_WIRE_DEPTH = 200;

export function checkDepth(depth: number): void {
  if (depth > MAX_WIRE_DEPTH) throw new LimitError(`The message nests deeper than ${MAX_WIRE_DEPTH}. Flatten it.`);
}

export function unsupportedType(name: string): InvalidArgumentError {
  return new InvalidArgumentError(`The type ${name.slice(0, 80)} is not supported. Send the value as text instead.`);
}

export function isStructure(item: Wire): item is Structure {
  return typeOf(item) === undefined;
}

/** An element has no `properties` when it is only a reference. */
export interface WireVertex {
  readonly kind: 'vertex';
  readonly id: Wire;
  readonly label: string;
  readonly properties?: readonly WireVertexProperty[] | undefined;
}

export interface WireEdge {
  readonly kind: 'edge';
  readonly id: Wire;
  readonly label: string;
  readonly from: Wire;
  readonly fromLabel: string;
  readonly to: Wire;
  readonly toLabel: string;
  readonly properties?: readonly WireProperty[] | undefined;
}

export interface WireVertexProperty {
  readonly kind: 'vertexProperty';
  readonly id: Wire;
  readonly key: string;
  readonly value: Wire;
  readonly properties?: readonly WireProperty[] | undefined;
}

export interface WireProperty {
  readonly kind: 'property';
  readonly key: string;
  readonly value: Wire;
}

export interface WireGraph {
  readonly kind: 'graph';
  readonly vertices: readonly WireVertex[];
  readonly edges: readonly WireEdge[];
}

export interface WirePath {
  readonly kind: 'path';
  readonly labels: readonly ReadonlySet<string>[];
  readonly objects: readonly Wire[];
}

export interface WireTree {
  readonly kind: 'tree';
  readonly branches: readonly (readonly [Wire, WireTree])[];
}

export interface WireTraverser {
  readonly kind: 'traverser';
  readonly value: Wire;
  readonly bulk: bigint;
}

export interface WireBulkSet {
  readonly kind: 'bulkSet';
  readonly members: readonly (readonly [Wire, bigint])[];
}

export interface WireMetrics {
  readonly kind: 'metrics';
  readonly id: string;
  readonly name: string;
  readonly nanos: bigint;
  readonly counts: ReadonlyMap<Wire, Wire>;
  readonly annotations: ReadonlyMap<Wire, Wire>;
  readonly nested: readonly WireMetrics[];
}

export interface WireTraversalMetrics {
  readonly kind: 'traversalMetrics';
  readonly nanos: bigint;
  readonly steps: readonly WireMetrics[];
}

export interface Instruction {
  readonly name: string;
  readonly args: readonly Wire[];
}

export interface WireBytecode {
  readonly kind: 'bytecode';
  readonly sources: readonly Instruction[];
  readonly steps: readonly Instruction[];
}

export const TOKEN_TYPES = [
  'Barrier',
  'Cardinality',
  'Column',
  'Direction',
  'DT',
  'GType',
  'Merge',
  'Operator',
  'Order',
  'Pick',
  'Pop',
  'Scope',
  'T',
] as const;

export type TokenType = (typeof TOKEN_TYPES)[number];

export interface WireToken {
  readonly kind: 'token';
  readonly type: TokenType;
  readonly name: string;
}

export interface WirePredicate extends Instruction {
  readonly kind: 'predicate';
  readonly type: 'P' | 'TextP';
}

export interface WireBinding {
  readonly kind: 'binding';
  readonly key: string;
  readonly value: Wire;
}

export interface WireStrategy {
  readonly kind: 'strategy';
  /** A Java class name, with or without its package. */
  readonly name: string;
  readonly configuration: ReadonlyMap<Wire, Wire>;
}

export interface WireClass {
  readonly kind: 'class';
  readonly name: string;
}

export interface WireLambda {
  readonly kind: 'lambda';
  readonly language: string;
  readonly script: string;
  readonly arity: number;
}

/** A datetime as drivers before 3.8 know it. It is only written: when read, it becomes a `Date`. */
export interface WireEpochDate {
  readonly kind: 'epochDate';
  readonly milliseconds: number;
}

export interface RequestMessage {
  readonly requestId: string;
  readonly op: string;
  readonly processor: string;
  readonly args: ReadonlyMap<Wire, Wire>;
}

export interface ResponseMessage {
  /** `null` when the request could not be read that far. */
  readonly requestId: string | null;
  readonly code: number;
  readonly message: string;
  readonly attributes: ReadonlyMap<Wire, Wire>;
  readonly data: Wire;
}

/** A request whose id could be read but whose content could not, so that the answer still finds its caller. */
export class UnreadableRequestError extends InvalidArgumentError {
  constructor(
    readonly requestId: string,
    cause: Error,
  ) {
    super(cause.message, { cause });
  }
}
