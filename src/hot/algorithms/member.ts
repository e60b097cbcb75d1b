import { setImmediate as nextTurn } from 'node:timers/promises';
import { KERNELS, type Kernel, type KernelInput, type KernelName } from './kernels.js';
import { Partition, type PartitionSetup, type StepInput, type StepOutput } from './partition.js';
import { loadProgram, type VertexProgram } from './vertex-program.js';

const CHUNK = 512;
/** The longest that a kernel keeps the event loop waiting, apart from one chunk. */
const TURN_MS = 25;

export interface Sweep<Name extends KernelName = KernelName> {
  readonly kernel: Name;
  readonly input: KernelInput<Name>;
  readonly count: number;
  /** The next vertex that no thread has claimed. */
  readonly cursor: Uint32Array;
}

/** What each thread of a crew can be asked to do. The calling thread is a member too. */
export class Member {
  private partition: Partition | undefined;

  constructor(private readonly signal?: AbortSignal) {}

  /** Claims chunks until none is left, so that a thread which meets hubs takes fewer. */
  async sweep({ kernel, input, count, cursor }: Sweep): Promise<void> {
    const compute = (KERNELS[kernel] as (input: unknown) => Kernel)(input);
    let turnEnds = performance.now() + TURN_MS;
    for (let first = Atomics.add(cursor, 0, CHUNK); first < count; first = Atomics.add(cursor, 0, CHUNK)) {
      compute(first, Math.min(first + CHUNK, count));
      if (performance.now() < turnEnds) continue;
      await nextTurn();
      if (this.signal?.aborted) return;
      turnEnds = performance.now() + TURN_MS;
    }
  }

  async startProgram(setup: PartitionSetup & { program: string | VertexProgram }): Promise<void> {
    this.partition = new Partition(await loadProgram(setup.program), setup);
  }

  superstep(input: StepInput): StepOutput {
    return (this.partition as Partition).runSuperstep(input);
  }

  programValues(_: undefined): unknown[] {
    return (this.partition as Partition).values;
  }
}

export type Task = keyof Member;
