import { type Id, type IdKey, idKey } from '../../model/ids.js';
import type { Access, IncidentHit, IncidentQuery } from '../../model/reader.js';
import { EdgeRef, type Item, VertexRef } from '../items.js';
import type { Compiler } from '../planner/compiler.js';
import { isLocal, type Node } from '../planner/nodes.js';
import { mergesFreely } from '../planner/settings.js';
import { EDGE_HOPS } from '../planner/traits.js';
import { type Demand, type Frame, isFinished, type Operator, stillWanted } from '../runtime/frame.js';
import { type Lane, Merger } from '../runtime/merger.js';
import type { Run } from '../runtime/run.js';
import { BATCH_SIZE, type Batch, flatMapping, GROWTH, mapping } from '../runtime/streams.js';
import type { Traverser } from '../runtime/traverser.js';
import { Direction, type Token } from '../tokens.js';
import { define, type StepFamily, wrongInput } from './definition.js';
import { expectedOf } from './order.js';

const MOST_VERTICES = 2048;
/** To keep the order of its input, a hop holds the edges of a batch. A vertex with more than this is read alone. */
const HUB_DEGREE = 4096;
const MOST_HELD_EDGES = 65_536;
const MERGE_WINDOW = 16_384;

export function farEnd(hit: IncidentHit): Id {
  return hit.direction === 'out' ? hit.to : hit.from;
}

function nearKey(hit: IncidentHit): IdKey {
  return idKey(hit.direction === 'out' ? hit.from : hit.to);
}

export function incidentQueryOf({ name, args, query }: Node): IncidentQuery {
  const side = name.startsWith('to') ? (args[0] as Token).name.toLowerCase() : name.replace('E', '');
  const named =
    args.length > Number(name.startsWith('to')) ? args.filter((label) => typeof label === 'string') : undefined;
  const labels = named ? [...new Set(named)].filter((label) => query?.labels?.includes(label) ?? true) : query?.labels;
  return { ...query, direction: side as IncidentQuery['direction'], labels };
}

/** One run of a hop. It gathers results, which the caller takes whenever `read` yields. */
class Hop {
  private results: Traverser[] = [];
  private readonly merger: Merger | undefined;
  private readonly givesEdges: boolean;
  /** The next step counts, so nothing need be made for each edge. */
  private readonly onlyCounts: boolean;
  private readonly run: Run;
  /** How many traversers the next read serves. */
  width: number;

  constructor(
    private readonly node: Node,
    private readonly query: IncidentQuery,
    private readonly frame: Frame,
  ) {
    this.run = frame.run;
    this.givesEdges = EDGE_HOPS.has(node.name);
    this.onlyCounts = node.next?.name === 'count' && !isLocal(node.next);
    const merges =
      !this.givesEdges && !this.onlyCounts && frame.demand !== 'sequence' && mergesFreely(this.run.settings);
    this.merger = merges ? new Merger() : undefined;
    this.width = Math.min(frame.expected === undefined ? MOST_VERTICES : frame.groups.length || 1, MOST_VERTICES);
  }

  /** Merged results wait for more of their kind, unless a later step may be content with few. */
  get ready(): boolean {
    if (!this.merger) return this.results.length > 0;
    return this.merger.size >= (this.frame.expected === undefined ? MERGE_WINDOW : 1);
  }

  take(): Traverser[] {
    const taken = this.merger?.take() ?? this.results;
    this.results = [];
    return taken;
  }

  private follow(parent: Traverser, hit: IncidentHit, lane: Lane | undefined): void {
    if (!lane) {
      this.results.push(parent.to(this.givesEdges ? this.run.loader.edge(hit) : new VertexRef(farEnd(hit))));
      return;
    }
    const id = farEnd(hit);
    const key = idKey(id);
    const earlier = lane.get(key);
    if (earlier) earlier.bulk += parent.bulk;
    else this.merger?.open(lane, key, parent.to(new VertexRef(id)));
  }

  private followAll(parent: Traverser, hits: readonly IncidentHit[]): void {
    if (this.onlyCounts) {
      if (hits.length > 0) this.results.push(parent.withBulk(parent.bulk * hits.length));
      return;
    }
    const lane = this.merger?.laneOf(parent);
    for (const hit of hits) this.follow(parent, hit, lane);
  }

  private find(ids: readonly Id[]): Promise<Access<IncidentHit>> {
    const alone = ids.length === 1 && this.frame.groups.length === 1;
    const query = this.query.order && !alone ? { ...this.query, order: undefined } : this.query;
    return this.run.target.reader.findIncident(ids, query, this.run.read);
  }

  async *read(parents: Batch): AsyncIterable<void> {
    const [only] = parents;
    if (!only) return;
    if (parents.length > 1) {
      const visits = new Map<IdKey, Visit>();
      for (const parent of parents) {
        const id = this.idOf(parent.item);
        const visit = visits.get(idKey(id));
        if (visit) visit.parents.push(parent);
        else visits.set(idKey(id), { id, parents: [parent], hits: [] });
      }
      const access = await this.find(Array.from(visits.values(), ({ id }) => id));
      return yield* this.frame.demand === 'bag'
        ? this.readInAnyOrder(access, visits)
        : this.readInOrder(access, visits, parents);
    }
    const access = await this.find([this.idOf(only.item)]);
    for await (const hits of access.read({ expected: expectedOf(this.node, access, this.frame) })) {
      this.run.edgesRead += hits.length;
      this.followAll(only, hits);
      yield;
      if (isFinished(this.frame, only.group)) return;
    }
  }

  private async *readInAnyOrder(access: Access<IncidentHit>, visits: Map<IdKey, Visit>): AsyncIterable<void> {
    for await (const hits of access.read()) {
      this.run.edgesRead += hits.length;
      // A vertex's edges mostly come together, so each run of them costs one look-up.
      for (let start = 0, end = 1; start < hits.length; start = end++) {
        const key = nearKey(hits[start] as IncidentHit);
        while (end < hits.length && nearKey(hits[end] as IncidentHit) === key) end++;
        const ofVertex = hits.slice(start, end);
        for (const parent of visits.get(key)?.parents ?? []) {
          this.followAll(parent, ofVertex);
          if (this.isFull()) yield;
        }
      }
      yield;
    }
  }

  private async *readInOrder(
    access: Access<IncidentHit>,
    visits: Map<IdKey, Visit>,
    parents: Batch,
  ): AsyncIterable<void> {
    const tooMuch = await this.hold(access, visits);
    if (tooMuch) {
      visits.clear();
      const hub = tooMuch === 'all' ? -1 : parents.indexOf(tooMuch);
      const cuts = hub < 0 ? [0, parents.length >> 1] : [0, hub, hub + 1];
      if (hub < 0) this.width = Math.max(1, parents.length >> 3);
      for (const [i, cut] of cuts.entries()) yield* this.read(stillWanted(parents.slice(cut, cuts[i + 1]), this.frame));
      return;
    }
    for (const parent of parents) {
      this.followAll(parent, visits.get(idKey(this.idOf(parent.item)))?.hits ?? []);
      if (this.isFull()) yield;
    }
    yield;
  }

  /** Sorts the edges by vertex. If there are too many, it gives up and says whose they are. */
  private async hold(access: Access<IncidentHit>, visits: Map<IdKey, Visit>): Promise<Traverser | 'all' | undefined> {
    let held = 0;
    for await (const hits of access.read()) {
      for (const hit of hits) {
        const visit = visits.get(nearKey(hit)) as Visit;
        if (visit.hits.push(hit) > HUB_DEGREE) return visit.parents[0];
      }
      held += hits.length;
      if (held > MOST_HELD_EDGES) return 'all';
      if (this.run.due()) await this.run.pause();
    }
    this.run.edgesRead += held;
    return undefined;
  }

  private isFull(): boolean {
    return this.merger ? this.merger.size >= MERGE_WINDOW : this.results.length >= BATCH_SIZE;
  }

  private idOf(item: Item): Id {
    if (item instanceof VertexRef) return item.id;
    throw wrongInput(this.node.name, 'vertices', item);
  }
}

interface Visit {
  readonly id: Id;
  readonly parents: Traverser[];
  readonly hits: IncidentHit[];
}

function hop(node: Node, compiler: Compiler): Operator {
  const query = incidentQueryOf(node);
  const { run } = compiler;
  // Choosing an access reads nothing, so any id shows which would be chosen.
  compiler.explains(() => run.target.reader.findIncident([0], query, run.read));
  const keepsSequence = run.settings.withoutStrategies.has('LazyBarrierStrategy');
  return async function* (source, frame) {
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
        state.width = Math.min(state.width * GROWTH, MOST_VERTICES);
      }
    }
    const rest = state.take();
    if (rest.length > 0) yield rest;
  };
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
