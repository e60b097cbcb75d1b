import { QueryError } from '../../model/errors.js';
import type { Item } from '../items.js';
import type { Compiler } from '../planner/compiler.js';
import type { Node } from '../planner/nodes.js';
import type { Operator } from '../runtime/frame.js';
import { kindOf } from '../values/collections.js';

export interface StepDefinition {
  /** The arguments, as `checkArguments` reads them. */
  readonly takes: string;
  readonly modulators: readonly string[];
  readonly compile: (node: Node, compiler: Compiler) => Operator;
}

export type StepFamily = Readonly<Record<string, StepDefinition>>;

export function define(takes: string, compile: StepDefinition['compile'], modulators: string[] = []): StepDefinition {
  return { takes, compile, modulators };
}

export function wrongInput(step: string, wanted: string, item: Item): QueryError {
  return new QueryError(
    `${step}() works on ${wanted}, but was given a value of type ${kindOf(item)}. Check the step before it.`,
  );
}
