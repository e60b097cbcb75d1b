import { QueryError } from '../../model/errors.js';
import type { Id } from '../../model/ids.js';
import type { ElementQuery } from '../../model/reader.js';
import { type Argument, Plan, type Step } from '../plan.js';
import { Cardinality, isToken, Scope, T } from '../tokens.js';
import { checkArguments } from './signatures.js';

/** A step with its modulators, and what the planner has learned about it. */
export interface Node extends Step {
  readonly modulators: Step[];
  /** The next node, not counting `as`. */
  next: Node | undefined;
  /** It is the first step of its traversal. */
  leads: boolean;
  /** It starts the whole traversal. */
  starts: boolean;
  afterVertexHop: boolean;
  /** An earlier step sorted its input. */
  followsOrder: boolean;
  /** What a step that reads the graph asks the reader for. */
  query: (ElementQuery & { readonly other?: Id | undefined }) | undefined;
  /** The only ids that the filters after a scan let through. */
  candidates: readonly Id[] | undefined;
  /** On `order`: the step that asks the reader for the same order. */
  presortedBy: Node | undefined;
}

export const MODULATOR_SIGNATURES: ReadonlyMap<string, string> = new Map([
  ['by', '[stfTC]?O?'],
  ['from', '.|t'],
  ['to', '.|t'],
  ['with', 's|s.|st'],
  ['option', 't|.t|[pt]t|M[mz]K?'],
  ['times', 'i'],
  ['until', '[tpf]'],
  ['emit', '[tpf]?'],
  ['read', ''],
  ['write', ''],
]);

/** `undefined` if the step is not a modulator, as `to(Direction.OUT)` is not. */
export function modulatorSignature({ name, args }: Step): string | undefined {
  return name === 'to' && isToken(args[0], 'Direction') ? undefined : MODULATOR_SIGNATURES.get(name);
}

const LOOP_MODULATORS = new Set(['times', 'until', 'emit']);

function nodeOf({ name, args }: Step): Node {
  return {
    name,
    args,
    modulators: [],
    next: undefined,
    leads: false,
    starts: false,
    afterVertexHop: false,
    followsOrder: false,
    query: undefined,
    candidates: undefined,
    presortedBy: undefined,
  };
}

export function modulatorsOf(node: Node, name: string): (readonly Argument[])[] {
  return node.modulators.filter((modulator) => modulator.name === name).map(({ args }) => args);
}

export function isLocal({ args }: Step): boolean {
  return args[0] === Scope.local;
}

export function withoutScope({ args }: Step): readonly Argument[] {
  return isToken(args[0], 'Scope') ? args.slice(1) : args;
}

/** The node and its modulators, in the order they were written. */
export function stepsOf(node: Node): Step[] {
  return node.name === 'repeat' ? node.modulators : [{ name: node.name, args: node.args }, ...node.modulators];
}

/** Joins each modulator to its step. A `repeat` lists itself among its modulators, since their order matters. */
export function assemble(steps: readonly Step[]): Node[] {
  const nodes: Node[] = [];
  let last: Node | undefined;
  const open = (step: Step): Node => {
    const node = nodeOf(step);
    node.leads = nodes.push(node) === 1;
    if (last) {
      last.next = node;
      node.afterVertexHop = last.name === 'out' || last.name === 'in' || last.name === 'both';
      node.followsOrder = last.followsOrder || (last.name === 'order' && !isLocal(last));
    }
    last = node;
    return node;
  };
  for (const step of steps) {
    const { name, args } = step;
    const signature = modulatorSignature(step);
    if (signature !== undefined) checkArguments(name, args, signature);
    if (name === 'as') nodes.push(nodeOf(step));
    else if (name === 'repeat' || LOOP_MODULATORS.has(name)) {
      const loop = last?.name === 'repeat' && hasRoomFor(last, name) ? last : open({ name: 'repeat', args: [] });
      loop.modulators.push(step);
    } else if (signature !== undefined) {
      const owner = last?.name === 'property' ? nodes.findLast((node) => node.name.startsWith('add')) : last;
      if (!owner) throw new QueryError(`${name}() changes the step before it, and there is none that takes it.`);
      owner.modulators.push(step);
    } else if (name === 'property' && last && joinsWrite(last, step)) last.modulators.push(step);
    else open(step);
  }
  return nodes;
}

function hasRoomFor(loop: Node, name: string): boolean {
  const role = (step: string): string => (step === 'times' ? 'until' : step);
  return !loop.modulators.some((modulator) => role(modulator.name) === role(name));
}

/** Whether a `property` can be part of the write before it. One that may read what that wrote cannot. */
function joinsWrite(write: Node, { args }: Step): boolean {
  const constant = !args.some((argument) => argument instanceof Plan);
  if (write.name === 'property') return constant;
  if (write.name !== 'addV' && write.name !== 'addE') return false;
  return constant || !Object.values<Argument>(Cardinality).includes(args[0] ?? null) || args[1] === T.id;
}
