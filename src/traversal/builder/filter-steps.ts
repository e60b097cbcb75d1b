import type { Schema } from '../../model/schema/types.js';
import type { Predicate } from '../predicates.js';
import type { Token } from '../tokens.js';
import type {
  Comparable,
  ElementOrId,
  KeyOf,
  LabelOf,
  MemberOf,
  NameIn,
  Test,
  ValueOf,
  WithLabel,
  Yields,
} from './flow.js';
import type { Modulating, Nested, Ordering } from './modulators.js';
import type { Traversal } from './traversal.js';

type Scope = Token<'Scope'>;
type Local = Token<'Scope', 'local'>;

/** Steps that drop or reorder values, and change none. */
export interface FilterSteps<S extends Schema, E, Names, Context> {
  has(key: KeyOf<S, E>): Traversal<S, E, Names, Context>;
  has<Key extends KeyOf<S, E>>(key: Key, test: Test<ValueOf<S, E, Key>>): Traversal<S, E, Names, Context>;
  has<Label extends LabelOf<S, E>, Key extends KeyOf<S, WithLabel<S, E, Label>>>(
    label: Label,
    key: Key,
    test: Test<ValueOf<S, WithLabel<S, E, Label>, Key>>,
  ): Traversal<S, WithLabel<S, E, Label>, Names, Context>;
  has(token: Token<'T'>, test: unknown): Traversal<S, E, Names, Context>;
  hasNot(key: KeyOf<S, E>): Traversal<S, E, Names, Context>;
  hasLabel<Label extends LabelOf<S, E>>(...labels: Label[]): Traversal<S, WithLabel<S, E, Label>, Names, Context>;
  hasLabel(test: Predicate<string>): Traversal<S, E, Names, Context>;
  hasId(...ids: (ElementOrId | readonly ElementOrId[] | Predicate)[]): Traversal<S, E, Names, Context>;
  hasKey(...keys: (string | Predicate<string>)[]): Traversal<S, E, Names, Context>;
  hasValue(...tests: unknown[]): Traversal<S, E, Names, Context>;
  is(test: Test<E>): Traversal<S, E, Names, Context>;
  all(test: Predicate<Comparable<MemberOf<E>>>): Traversal<S, E, Names, Context>;
  any(test: Predicate<Comparable<MemberOf<E>>>): Traversal<S, E, Names, Context>;
  none(test: Predicate<Comparable<MemberOf<E>>>): Traversal<S, E, Names, Context>;

  /** Keeps the values that a closure accepts, or for which a traversal gives anything. */
  filter<Kept extends E>(test: (value: E, context: Context) => value is Kept): Traversal<S, Kept, Names, Context>;
  filter(test: ((value: E, context: Context) => unknown) | Yields): Traversal<S, E, Names, Context>;
  /** Keeps the values for which the traversal gives anything. */
  where(test: Nested<S, E, Names, Context>): Traversal<S, E, Names, Context>;
  /** Compares with named values: the predicate's operands are names. */
  where(test: Predicate<string>): Modulating<S, unknown, E, Names, Context>;
  where(name: NameIn<S, Names>, test: Predicate<string>): Modulating<S, unknown, E, Names, Context>;
  and(...tests: Nested<S, E, Names, Context>[]): Traversal<S, E, Names, Context>;
  or(...tests: Nested<S, E, Names, Context>[]): Traversal<S, E, Names, Context>;
  not(test: Nested<S, E, Names, Context>): Traversal<S, E, Names, Context>;

  dedup(): Modulating<S, E, E, Names, Context>;
  dedup(scope: Scope | NameIn<S, Names>, ...names: NameIn<S, Names>[]): Modulating<S, unknown, E, Names, Context>;
  simplePath(): Modulating<S, unknown, E, Names, Context>;
  cyclicPath(): Modulating<S, unknown, E, Names, Context>;
  order(scope?: Token<'Scope', 'global'>): Ordering<S, E, E, Names, Context>;
  order(scope: Local): Ordering<S, MemberOf<E>, E, Names, Context>;
  limit(count: number): Traversal<S, E, Names, Context>;
  limit(scope: Scope, count: number): Traversal<S, E, Names, Context>;
  skip(count: number): Traversal<S, E, Names, Context>;
  skip(scope: Scope, count: number): Traversal<S, E, Names, Context>;
  /** From `low`, up to but not including `high`. A `high` of -1 is no end. */
  range(low: number, high: number): Traversal<S, E, Names, Context>;
  range(scope: Scope, low: number, high: number): Traversal<S, E, Names, Context>;
  tail(count?: number): Traversal<S, E, Names, Context>;
  tail(scope: Scope, count?: number): Traversal<S, E, Names, Context>;
  sample(count: number): Modulating<S, E, E, Names, Context>;
  sample(scope: Scope, count: number): Traversal<S, E, Names, Context>;
  coin(probability: number): Traversal<S, E, Names, Context>;
  timeLimit(milliseconds: number): Traversal<S, E, Names, Context>;
  barrier(sizeOrMerge?: number | Token<'Barrier'>): Traversal<S, E, Names, Context>;
  identity(): Traversal<S, E, Names, Context>;
  discard(): Traversal<S, never, Names, Context>;
  fail(message?: string): Traversal<S, never, Names, Context>;
}
