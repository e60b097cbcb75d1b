import { type Argument, isWritingStep, Plan, type Step, someStep } from '../plan.js';
import { Predicate } from '../predicates.js';
import { isLocal } from './nodes.js';

const VERTEX_HOPS: ReadonlySet<string> = new Set(['out', 'in', 'both', 'to']);
export const EDGE_HOPS: ReadonlySet<string> = new Set(['outE', 'inE', 'bothE', 'toE']);

const NAMED_EFFECTS = new Set(['aggregate', 'group', 'groupCount', 'tree', 'subgraph']);
const BRANCHES = new Set(['union', 'choose', 'branch', 'option', 'repeat']);
// biome-ignore format: a table
const BARRIERS = new Set([
  'count', 'sum', 'min', 'max', 'mean', 'fold', 'order', 'tail', 'sample', 'cap', 'mutate', ...NAMED_EFFECTS,
]);
const REMEMBERING = new Set(['limit', 'range', 'skip', 'dedup', 'barrier', 'inject', 'timeLimit']);

export function isHop({ name, args }: Step): boolean {
  return name === 'to' ? String(args[0]).startsWith('Direction.') : VERTEX_HOPS.has(name) || EDGE_HOPS.has(name);
}

/** It reads a range of the graph, to which a write can add. */
export function scans(step: Step): boolean {
  return isHop(step) || ((step.name === 'V' || step.name === 'E') && step.args.length === 0);
}

/** It takes all of its input before it gives anything. */
export function isBarrier(step: Step): boolean {
  return BARRIERS.has(step.name) && !isLocal(step);
}

/** What it does with one traverser depends on the others. */
export function isStateful(step: Step): boolean {
  if (isBarrier(step) || (REMEMBERING.has(step.name) && !isLocal(step))) return true;
  return isBranch(step) && step.args.some((child) => child instanceof Plan && child.steps.some(isStateful));
}

/** The name of the side effect that the step adds to. */
export function effectName({ name, args }: Step): string | undefined {
  return NAMED_EFFECTS.has(name) && typeof args[0] === 'string' ? args[0] : undefined;
}

/** Running it twice is not the same as running it once with a bulk of two. */
export function hasEffect(step: Step): boolean {
  return (
    isWritingStep(step) || effectName(step) !== undefined || ['probe', 'apply', 'coin', 'sample'].includes(step.name)
  );
}

export function isBranch({ name }: Step): boolean {
  return BRANCHES.has(name);
}

/** The steps, and those of their children at any depth. */
export function allSteps(steps: readonly Step[]): Step[] {
  return [...steps, ...childrenOf(steps).flatMap((child) => allSteps(child.steps))];
}

function childrenOf(steps: readonly Step[]): Plan[] {
  return steps.flatMap(({ args }) => args.filter((argument) => argument instanceof Plan));
}

/** Whether any step of a child traversal passes the test. */
export function someNested(steps: readonly Step[], test: (step: Step) => boolean): boolean {
  return childrenOf(steps).some((child) => someStep(child, test));
}

/** The strings among a step's arguments, and in their predicates. */
export function stringsIn(args: readonly (Argument | unknown)[]): string[] {
  return args.flatMap((argument) => {
    if (typeof argument === 'string') return [argument];
    return argument instanceof Predicate ? stringsIn(argument.operands.flat()) : [];
  });
}
