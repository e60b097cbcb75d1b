import type { EdgeOf, Schema, VertexOf } from '../../model/schema/types.js';
import type { Predicate } from '../predicates.js';
import type { Token } from '../tokens.js';
import type {
  ElementOrId,
  Elements,
  Looped,
  Named,
  NameIn,
  NamesAfter,
  Output,
  PatchOf,
  Selected,
  Yields,
} from './flow.js';
import type { MergeFields } from './graph-steps.js';
import type { Branching, Modulating, Nested } from './modulators.js';
import type { Traversal } from './traversal.js';
import type { DefinedStep } from './user-step.js';

type Maybe<T> = T | Promise<T>;

/** A loop whose body only filters gives what went in. */
type AfterLoop<E, R> = unknown extends R ? E : E | R;

/** Branches, loops, names, side effects and the modulators that any step may take. */
export interface ControlSteps<S extends Schema, E, Names, Context> {
  /** Names the current value, for `select`, `where`, `from` and `to`. */
  as<Name extends string>(...names: Name[]): Traversal<S, E, Named<Names, Name, E>, Context>;

  union<N extends Nested<S, E, Names, Context>[]>(
    ...branches: N
  ): Traversal<S, Output<S, N[number]>, NamesAfter<Names, N[number]>, Context>;
  /** The results of the first branch that has any. */
  coalesce<N extends Nested<S, E, Names, Context>[]>(
    ...branches: N
  ): Traversal<S, Output<S, N[number]>, NamesAfter<Names, N[number]>, Context>;
  optional<N extends Nested<S, E, Names, Context>>(
    branch: N,
  ): Traversal<S, E | Output<S, N>, NamesAfter<Names, N>, Context>;
  /** Runs the traversal for each value by itself. */
  local<N extends Nested<S, E, Names, Context>>(
    traversal: N,
  ): Traversal<S, Output<S, N>, NamesAfter<Names, N>, Context>;
  choose(key: Nested<S, E, Names, Context> | Token<'T'>): Branching<S, E, E, Names, Context>;
  choose<N extends Nested<S, E, Names, Context>>(
    test: Nested<S, E, Names, Context> | Predicate,
    ifSo: N,
  ): Traversal<S, E | Output<S, N>, NamesAfter<Names, N>, Context>;
  choose<N extends Nested<S, E, Names, Context>, M extends Nested<S, E, Names, Context>>(
    test: Nested<S, E, Names, Context> | Predicate,
    ifSo: N,
    ifNot: M,
  ): Traversal<S, Output<S, N | M>, NamesAfter<Names, N | M>, Context>;
  branch(key: Nested<S, E, Names, Context>): Branching<S, E, never, Names, Context>;
  match<N extends Yields[]>(
    ...patterns: N
  ): Traversal<S, Record<string, unknown>, NamesAfter<Names, N[number]>, Context>;

  repeat<N extends Nested<S, Looped<S, E>, Names, Context>>(
    body: N,
  ): Traversal<S, AfterLoop<E, Output<S, N>>, NamesAfter<Names, N>, Context>;
  repeat<N extends Nested<S, Looped<S, E>, Names, Context>>(
    name: string,
    body: N,
  ): Traversal<S, AfterLoop<E, Output<S, N>>, NamesAfter<Names, N>, Context>;
  times(count: number): Traversal<S, E, Names, Context>;
  until(test: Nested<S, Looped<S, E>, Names, Context> | Predicate): Traversal<S, E, Names, Context>;
  emit(test?: Nested<S, Looped<S, E>, Names, Context> | Predicate): Traversal<S, E, Names, Context>;

  sideEffect(traversal: Nested<S, E, Names, Context>): Traversal<S, E, Names, Context>;
  aggregate<Name extends string>(name: Name): Modulating<S, E, E, Named<Names, Name, unknown[]>, Context>;
  subgraph<Name extends string>(
    name: Name,
  ): Traversal<S, E, Named<Names, Name, { vertices: VertexOf<S>[]; edges: EdgeOf<S>[] }>, Context>;
  cap<Name extends NameIn<S, Names>>(name: Name): Traversal<S, Selected<unknown, Names, Name>, Names, Context>;
  cap<Name extends NameIn<S, Names>>(
    ...names: Name[]
  ): Traversal<S, { [Each in Name]: Selected<unknown, Names, Each> }, Names, Context>;
  sack(): Traversal<S, unknown, Names, Context>;
  sack(operator: Token<'Operator'>): Modulating<S, E, E, Names, Context>;

  /** After `addE`, an end of the edge: a string is a name given by `as`, never an id. After `path`, where it starts. */
  from(end: Exclude<ElementOrId, string> | NameIn<S, Names> | Yields): this;
  to(direction: Token<'Direction'>, ...labels: string[]): Traversal<S, VertexOf<S>, Names, Context>;
  to(end: Exclude<ElementOrId, string> | NameIn<S, Names> | Yields): this;
  option(when: Token<'Merge'>, fields: MergeFields, cardinality?: Token<'Cardinality'>): this;
  with(option: string, value?: unknown): this;

  /** Shows each value to the closure, and passes it on unchanged. */
  probe(look: (value: E, context: Context) => unknown): Traversal<S, E, Names, Context>;
  /** Updates each element with the patch that the closure gives, if any. The one result is how many changed. */
  mutate(
    change: (element: E, context: Context) => Maybe<PatchOf<S, Elements<S, E>> | undefined>,
  ): Traversal<S, number, Names, Context>;
  /** Makes the current value, or what the closure gives, the context that later closures get. */
  pushContext(): Traversal<S, E, Names, E>;
  pushContext<R>(make: (value: E, earlier: Context) => R): Traversal<S, E, Names, Awaited<R>>;
  popContext(): Traversal<S, E, Names, unknown>;
  context(): Traversal<S, Context, Names, Context>;
  /** Runs a step made by `defineStep`. */
  apply<R>(step: DefinedStep<E, R, Context>): Traversal<S, R, Names, Context>;
  /** Adds the steps that a function of yours adds. */
  pipe<R>(steps: (traversal: Traversal<S, E, Names, Context>) => R): R;
}
