import { InvalidArgumentError, messageOf, QueryError } from '../../model/errors.js';
import { describeId, type Id } from '../../model/ids.js';
import { Generation, type GenerationData } from '../memory/generation.js';
import type { Tally } from '../memory/shape.js';
import { HotSnapshot } from '../snapshot.js';
import { View } from '../view.js';
import { deliver, Outbox, type Parcel } from './mail.js';
import { Projection, type Rows, type Selection } from './projection.js';
import type { Aggregator, ProgramVertex, VertexProgram } from './vertex-program.js';

export interface PartitionSetup {
  readonly generation: GenerationData;
  readonly tally: Tally;
  readonly selection: Selection;
  readonly rows: Rows & { edges: Uint32Array };
  readonly parameters: unknown;
  readonly partition: number;
  readonly partitions: number;
}

export type Totals = ReadonlyMap<string, number>;

export interface StepInput {
  readonly superstep: number;
  readonly parcels: readonly Parcel[];
  readonly totals: Totals;
}

export interface StepOutput {
  /** One for each partition. */
  readonly parcels: readonly Parcel[];
  readonly totals: Totals;
  readonly anyAwake: boolean;
}

export function initialTotals({ aggregators = {} }: VertexProgram): Map<string, number> {
  return new Map(Object.entries(aggregators).map(([name, { initial }]) => [name, initial]));
}

/** One thread's range of vertices in a vertex program's run. It is also the vertex that the program sees. */
export class Partition implements ProgramVertex<unknown, unknown> {
  readonly graph: HotSnapshot;
  readonly parameters: unknown;
  readonly vertexCount: number;
  readonly values: unknown[] = [];
  superstep = 0;
  value: unknown;
  private readonly projection: Projection;
  private readonly rows: PartitionSetup['rows'];
  private readonly first: number;
  private readonly halted: Uint8Array;
  private readonly outbox: Outbox;
  private index = 0;
  private lastTotals: Totals;
  private totals: Map<string, number>;

  constructor(
    private readonly program: VertexProgram,
    { generation, tally, selection, rows, parameters, partition, partitions }: PartitionSetup,
  ) {
    const view = new View(new Generation(generation), tally);
    this.graph = new HotSnapshot(view);
    this.projection = new Projection(view, selection);
    this.rows = rows;
    this.parameters = parameters;
    this.vertexCount = this.projection.count;
    const perPartition = Math.ceil(this.vertexCount / partitions);
    this.first = Math.min(partition * perPartition, this.vertexCount);
    this.halted = new Uint8Array(Math.min(perPartition, this.vertexCount - this.first));
    this.outbox = new Outbox(this.vertexCount, partitions, perPartition, program.combine?.bind(program));
    this.totals = initialTotals(program);
    this.lastTotals = initialTotals(program);
    this.forEachVertex(() =>
      this.values.push(program.initial(this as ProgramVertex<unknown, never> as ProgramVertex<undefined, never>)),
    );
  }

  get number(): number {
    return this.projection.slot(this.index);
  }

  get id(): Id {
    return this.projection.id(this.index);
  }

  get degree(): number {
    return (this.rows.start[this.index + 1] as number) - (this.rows.start[this.index] as number);
  }

  forEachEdge(visit: (neighbour: number, edge: number) => void): void {
    const { start, others, edges } = this.rows;
    for (let i = start[this.index] as number; i < (start[this.index + 1] as number); i++) {
      visit(this.projection.slot(others[i] as number), edges[i] as number);
    }
  }

  send(vertex: number, message: unknown): void {
    const target = this.projection.index(vertex);
    if (target < 0) {
      throw new InvalidArgumentError(
        `${String(vertex)} is not the number of a vertex in this run. For an id, use graph.findVertex(id).`,
      );
    }
    this.outbox.post(target, message);
  }

  sendAlongEdges(message: unknown): void {
    const { start, others } = this.rows;
    for (let i = start[this.index] as number; i < (start[this.index + 1] as number); i++)
      this.outbox.post(others[i] as number, message);
  }

  voteToHalt(): void {
    this.halted[this.index - this.first] = 1;
  }

  aggregate(name: string, value: number): void {
    const total = totalOf(this.totals, name);
    const aggregator = this.program.aggregators?.[name] as Aggregator;
    this.totals.set(name, aggregator.reduce(total, value));
  }

  aggregated(name: string): number {
    return totalOf(this.lastTotals, name);
  }

  runSuperstep({ superstep, parcels, totals }: StepInput): StepOutput {
    const { program, halted, values } = this;
    const messagesOf = deliver(parcels, this.first, halted.length);
    const combine = program.combine && ((a: unknown, b: unknown): unknown => program.combine?.(a, b));
    this.superstep = superstep;
    this.lastTotals = totals;
    this.totals = initialTotals(program);
    this.forEachVertex((offset) => {
      const messages = messagesOf(offset);
      if (halted[offset] && messages.length === 0) return;
      halted[offset] = 0;
      this.value = values[offset];
      program.compute(this, combine && messages.length > 1 ? [messages.reduce(combine)] : messages);
      values[offset] = this.value;
    });
    return { parcels: this.outbox.empty(), totals: this.totals, anyAwake: halted.includes(0) };
  }

  private forEachVertex(visit: (offset: number) => void): void {
    try {
      for (this.index = this.first; this.index < this.first + this.halted.length; this.index++)
        visit(this.index - this.first);
    } catch (cause) {
      const place = `vertex ${describeId(this.id)} in superstep ${this.superstep}`;
      throw new QueryError(`The vertex program failed at ${place}: ${messageOf(cause)}`, { cause });
    }
  }
}

function totalOf(totals: Totals, name: string): number {
  const total = totals.get(name);
  if (total === undefined)
    throw new InvalidArgumentError(
      `There is no aggregator ${JSON.stringify(name)}. Declare it in the program's aggregators.`,
    );
  return total;
}
