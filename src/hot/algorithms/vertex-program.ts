import { InvalidArgumentError, messageOf } from '../../model/errors.js';
import type { Id } from '../../model/ids.js';
import type { HotSnapshot } from '../snapshot.js';

/** A computation from one vertex's point of view, run in supersteps as in Pregel and Giraph. */
export interface VertexProgram<Value = unknown, Message = unknown, Parameters = unknown> {
  /** The vertex's value before superstep 0. */
  initial(vertex: ProgramVertex<undefined, never, Parameters>): Value;
  /** Runs on each vertex that has not halted or has messages, which were sent in the superstep before. */
  compute(vertex: ProgramVertex<Value, Message, Parameters>, messages: readonly Message[]): void;
  /** Merges two messages to one vertex. It must not depend on their order or grouping. */
  combine?(a: Message, b: Message): Message;
  readonly aggregators?: Readonly<Record<string, Aggregator>>;
}

/** Reduces what vertices give in one superstep to a number that all can read in the next. */
export interface Aggregator {
  /** The neutral value, such as 0 for a sum. Each thread starts from it. */
  readonly initial: number;
  reduce(a: number, b: number): number;
}

/** One object stands for each vertex in turn, so do not keep it. */
export interface ProgramVertex<Value, Message, Parameters = unknown> {
  value: Value;
  readonly id: Id;
  /** The vertex's number in `graph`, which has its label and properties. */
  readonly number: number;
  readonly graph: HotSnapshot;
  readonly parameters: Parameters;
  readonly superstep: number;
  /** How many vertices the program runs on. */
  readonly vertexCount: number;
  /** How many edges `forEachEdge` visits. */
  readonly degree: number;
  /** Visits the edges with the run's labels and direction, by their numbers in `graph`. */
  forEachEdge(visit: (neighbour: number, edge: number) => void): void;
  /** Sends to any vertex by its number. */
  send(vertex: number, message: Message): void;
  sendAlongEdges(message: Message): void;
  /** The vertex sleeps until a message comes. The run ends when all sleep and none is on its way. */
  voteToHalt(): void;
  aggregate(name: string, value: number): void;
  /** The aggregator's result from the superstep before. */
  aggregated(name: string): number;
}

/** @param source The program, or the URL of a module whose default export it is. */
export async function loadProgram(source: string | VertexProgram): Promise<VertexProgram> {
  const program = typeof source === 'string' ? await importProgram(source) : source;
  if (typeof program?.initial === 'function' && typeof program.compute === 'function') return program;
  const subject = typeof source === 'string' ? `The default export of ${source}` : 'That';
  throw new InvalidArgumentError(
    `${subject} is not a vertex program: an object with the functions initial and compute.`,
  );
}

async function importProgram(url: string): Promise<VertexProgram | undefined> {
  try {
    return (await import(url)).default;
  } catch (cause) {
    throw new InvalidArgumentError(`The vertex program ${url} could not be loaded: ${messageOf(cause)}`, { cause });
  }
}
