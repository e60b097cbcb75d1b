import { LimitError, QueryError } from '../../model/errors.js';
import type { Item } from '../items.js';
import { type Argument, mutates, Plan, type Step, someStep } from '../plan.js';
import { Predicate } from '../predicates.js';
import type { Run } from '../runtime/run.js';
import { Direction, isToken } from '../tokens.js';
import { membersOf } from '../values/collections.js';
import type { Settings } from './settings.js';
import { EDGE_HOPS, isHop, stringsIn } from './traits.js';

export const MAX_PLAN_DEPTH = 100;
const MAX_PLAN_STEPS = 20_000;

const VERTEX_GIVERS = new Set(['V', 'addV', 'outV', 'inV', 'bothV', 'otherV', 'toV']);
const WRITE_MODULATORS = new Set(['as', 'from', 'property', 'with']);

/** Refuses a plan too large to walk safely. It comes before anything else that looks at the plan. */
export function checkSize(plan: Plan): void {
  let steps = 0;
  const visit = (argument: unknown, depth: number): void => {
    if (!(argument instanceof Plan || argument instanceof Map)) return;
    if (depth > MAX_PLAN_DEPTH) throw new LimitError(`Traversals nest at most ${MAX_PLAN_DEPTH} deep.`);
    if (argument instanceof Map) {
      for (const value of argument.values()) visit(value, depth + 1);
      return;
    }
    steps += argument.steps.length;
    if (steps > MAX_PLAN_STEPS) {
      throw new LimitError(`A traversal has at most ${MAX_PLAN_STEPS} steps. Send data with inject(), or split it.`);
    }
    for (const { args } of argument.steps) for (const each of args) visit(each, depth + 1);
  };
  visit(plan, 0);
  for (const { args } of plan.sources)
    for (const each of args) visit((each as { configuration?: unknown })?.configuration, 1);
}

/** Refuses what the options and the verification strategies forbid, before anything runs. */
export function verify(plan: Plan, { settings: { strategies }, options, target }: Run): void {
  const readOnly = options.readOnly || !target.writer || strategies.has('ReadOnlyStrategy');
  if (readOnly && mutates(plan)) {
    throw new QueryError(
      'The provided traversal has a mutating step and thus is not read only. Run it where writes are allowed.',
    );
  }
  if (strategies.size === 0) return;
  if (strategies.has('VertexProgramStrategy')) {
    throw new QueryError(
      'The TraversalSource does not allow the use of a GraphComputer. Use the hot graph for analytics.',
    );
  }
  const hasClosure = ({ args }: Step): boolean => args.some((argument) => typeof argument === 'function');
  if (strategies.has('LambdaRestrictionStrategy') && someStep(plan, hasClosure)) {
    throw new QueryError('The provided traversal contains a lambda step, which LambdaRestrictionStrategy forbids.');
  }
  const lacksLabel = (step: Step): boolean => isHop(step) && stringsIn(step.args).length === 0;
  if (strategies.get('EdgeLabelVerificationStrategy')?.get('throwException') === true && someStep(plan, lacksLabel)) {
    throw new QueryError('The provided traversal contains a vertex step without any specified edge label. Name one.');
  }
  const reserving = strategies.get('ReservedKeysVerificationStrategy');
  if (reserving?.get('throwException') !== true) return;
  const reserved = membersOf(reserving.get('keys')) ?? ['id', 'label'];
  someStep(plan, ({ name, args }) => {
    const key = args.find((argument) => !isToken(argument, 'Cardinality'));
    const keys = name === 'property' ? (key instanceof Map ? [...key.keys()] : [key]) : [];
    const taken = keys.find((each) => reserved.includes(each));
    if (taken) throw new QueryError(`The provided traversal is setting a property key to a reserved word: ${taken}.`);
    return false;
  });
}

/** The part of the graph that a strategy lets a traversal see. */
interface View {
  readonly vertices: Plan | undefined;
  readonly edges: Plan | undefined;
  readonly checksEnds: boolean;
}

/** The property that `PartitionStrategy` gives each new element. */
export function partitionProperty({ strategies }: Settings): [string, Item][] {
  const partition = strategies.get('PartitionStrategy');
  const name = partition?.get('writePartition');
  return name === undefined || name === null ? [] : [[String(partition?.get('partitionKey')), name as Item]];
}

function criterion(configuration: ReadonlyMap<string, Argument>, key: string): Plan | undefined {
  const value = configuration.get(key) ?? undefined;
  if (value === undefined || (value instanceof Plan && !mutates(value))) return value;
  throw new QueryError(`The ${key} of SubgraphStrategy must be a traversal that only reads.`);
}

/** The plan with the filters of `SubgraphStrategy` and `PartitionStrategy` after each step that gives elements. */
export function withViews(plan: Plan, { strategies }: Settings): Plan {
  let viewed = plan;
  const subgraph = strategies.get('SubgraphStrategy');
  if (subgraph) {
    if (criterion(subgraph, 'vertexProperties')) {
      throw new QueryError(
        'SubgraphStrategy cannot filter vertexProperties, since properties have none of their own here.',
      );
    }
    const checksEnds = subgraph.get('checkAdjacentVertices') !== false;
    viewed = restricted(viewed, {
      vertices: criterion(subgraph, 'vertices'),
      edges: criterion(subgraph, 'edges'),
      checksEnds,
    });
  }
  const partition = strategies.get('PartitionStrategy');
  if (!partition) return viewed;
  const key = partition.get('partitionKey');
  if (typeof key !== 'string') throw new QueryError('PartitionStrategy needs a partitionKey.');
  const inside = new Plan().add('has', key, new Predicate('within', [partition.get('readPartitions') ?? []]));
  return restricted(viewed, { vertices: inside, edges: inside, checksEnds: false }, true);
}

function restricted(plan: Plan, view: View, passesNew = false): Plan {
  const only = (test: Plan | undefined): Step[] => (test ? [{ name: 'filter', args: [test] }] : []);
  const endIsSeen = (end: string): Step[] =>
    view.checksEnds && view.vertices ? only(new Plan([{ name: end, args: [] }, ...only(view.vertices)])) : [];
  const steps: Step[] = [];
  let afterWrite: Step[] = [];
  for (const { name, args } of plan.steps) {
    const step = { name, args: args.map((each) => (each instanceof Plan ? restricted(each, view, passesNew) : each)) };
    if (!WRITE_MODULATORS.has(name) && (name !== 'to' || isHop(step))) steps.push(...afterWrite.splice(0));
    if (isHop(step) && !EDGE_HOPS.has(name) && view.edges) {
      const direction = name === 'to' ? [] : [Direction[name.toUpperCase() as 'OUT']];
      steps.push({ name: 'toE', args: [...direction, ...args] }, ...only(view.edges), { name: 'otherV', args: [] });
    } else steps.push(step);
    if (name === 'addV' || name === 'addE')
      afterWrite = passesNew ? [] : only(name === 'addV' ? view.vertices : view.edges);
    else if (name === 'E') steps.push(...only(view.edges), ...endIsSeen('inV'), ...endIsSeen('outV'));
    else if (EDGE_HOPS.has(name)) steps.push(...only(view.edges), ...endIsSeen('otherV'));
    else if (VERTEX_GIVERS.has(name) || isHop(step)) steps.push(...only(view.vertices));
  }
  return new Plan([...steps, ...afterWrite], plan.sources);
}
