import type { IncidentQuery } from '../../model/reader.js';
import { EdgeRef, type Item, VertexRef } from '../items.js';
import type { Compiler } from '../planner/compiler.js';
import type { Node } from '../planner/nodes.js';
import { type Demand, type Frame, type Operator, type Source, type Stream, stillWanted } from '../runtime/frame.js';
import { flatMapping, mapping } from '../runtime/streams.js';
import { Direction, type Token } from '../tokens.js';
import { define, type StepFamily, wrongInput } from './definition.js';
import { Hop } from './hop-reads.js';

export function incidentQueryOf({ name, args, query }: Node): IncidentQuery {
  const side = name.startsWith('to') ? (args[0] as Token).name.toLowerCase() : name.replace('E', '');
  const named =
    args.length > Number(name.startsWith('to')) ? args.filter((label) => typeof label === 'string') : undefined;
  const labels = named ? [...new Set(named)].filter((label) => query?.labels?.includes(label) ?? true) : query?.labels;
  return { ...query, direction: side as IncidentQuery['direction'], labels };
}

function hop(node: Node, compiler: Compiler): Operator {
  const query = incidentQueryOf(node);
  const { run } = compiler;
  // Choosing an access reads nothing, so any id shows which would be chosen.
  compiler.explains(() => run.target.reader.findIncident([0], query, run.read));

  return (source, frame) => hopped(node, query, source, frame);
}

async function* hopped(node: Node, query: IncidentQuery, source: Source, frame: Frame): Stream {
  const { run } = frame;
  const keepsSequence = run.settings.withoutStrategies.has('LazyBarrierStrategy');
  const state = new Hop(node, query, frame);
  const demand: Demand = frame.demand === 'sequence' && !keepsSequence ? 'merged' : frame.demand;
  for await (const batch of source(demand === frame.demand ? frame : { ...frame, demand })) {
    for (let at = 0; at < batch.length; ) {
      const parents = batch.length <= state.width && at === 0 ? batch : batch.slice(at, at + state.width);
      at += parents.length;
      for await (const _ of state.read(stillWanted(parents, frame))) {
        if (state.ready) yield state.take();
        if (run.due()) await run.pause();
      }
      state.widen();
    }
  }
  const rest = state.take();
  if (rest.length > 0) yield rest;
}

function edgeOf(step: string, item: Item): EdgeRef {
  if (item instanceof EdgeRef) return item;
  throw wrongInput(step, 'edges', item);
}

function ends({ name }: Node, direction: Token): Operator {
  if (direction !== Direction.BOTH) {
    return mapping((item) => new VertexRef(edgeOf(name, item)[direction === Direction.OUT ? 'from' : 'to']));
  }
  return flatMapping((item) => [new VertexRef(edgeOf(name, item).from), new VertexRef(edgeOf(name, item).to)]);
}

function otherEnd(item: Item): VertexRef {
  const { reachedBy, from, to } = edgeOf('otherV', item);
  if (!reachedBy) throw wrongInput('otherV', 'edges that were reached from a vertex', item);
  return new VertexRef(reachedBy === 'out' ? to : from);
}

const byLabels = define('[sz]*', hop);
const byDirection = define('D[sz]*', hop);

export const hopSteps: StepFamily = {
  out: byLabels,
  in: byLabels,
  both: byLabels,
  outE: byLabels,
  inE: byLabels,
  bothE: byLabels,
  to: byDirection,
  toE: byDirection,
  outV: define('', (node) => ends(node, Direction.OUT)),
  inV: define('', (node) => ends(node, Direction.IN)),
  bothV: define('', (node) => ends(node, Direction.BOTH)),
  toV: define('D', (node) => ends(node, node.args[0] as Token)),
  otherV: define('', () => mapping(otherEnd)),
};
