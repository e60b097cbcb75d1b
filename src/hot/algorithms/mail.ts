/** The messages from one partition to another. Numbers travel in typed arrays, which clone fastest. */
export interface Parcel {
  readonly targets: Uint32Array;
  readonly messages: ArrayLike<unknown>;
}

const NO_MESSAGES: readonly unknown[] = Object.freeze([]);

/** Gathers one superstep's messages by the partition of their targets. */
export class Outbox {
  private piles: { targets: number[]; messages: unknown[] }[] = [];
  /** Where each target's combined message is in its pile, plus one. */
  private readonly places: Uint32Array;

  constructor(
    count: number,
    private readonly partitions: number,
    private readonly perPartition: number,
    private readonly combine: ((a: unknown, b: unknown) => unknown) | undefined,
  ) {
    this.places = new Uint32Array(combine ? count : 0);
    this.empty();
  }

  post(target: number, message: unknown): void {
    const { targets, messages } = this.piles[Math.floor(target / this.perPartition)] as Outbox['piles'][number];
    const place = this.combine ? (this.places[target] as number) : 0;
    if (this.combine && place > 0) messages[place - 1] = this.combine(messages[place - 1], message);
    else {
      targets.push(target);
      messages.push(message);
      if (this.combine) this.places[target] = targets.length;
    }
  }

  /** Takes out a parcel for each partition. */
  empty(): Parcel[] {
    const parcels = this.piles.map(({ targets, messages }) => ({
      targets: new Uint32Array(targets),
      messages: messages.every((message) => typeof message === 'number') ? new Float64Array(messages) : messages,
    }));
    this.piles = Array.from({ length: this.partitions }, () => ({ targets: [], messages: [] }));
    this.places.fill(0);
    return parcels;
  }
}

/** Sorts parcels by target, keeping the order of sending. Gives the messages of vertex `first + offset`. */
export function deliver(
  parcels: readonly Parcel[],
  first: number,
  size: number,
): (offset: number) => readonly unknown[] {
  const start = new Uint32Array(size + 2);
  for (const { targets } of parcels)
    for (let i = 0; i < targets.length; i++) (start[(targets[i] as number) - first + 2] as number)++;
  for (let i = 2; i < start.length; i++) (start[i] as number) += start[i - 1] as number;
  const sorted = new Array<unknown>(start[size + 1] as number);
  for (const { targets, messages } of parcels) {
    for (let i = 0; i < targets.length; i++)
      sorted[(start[(targets[i] as number) - first + 1] as number)++] = messages[i];
  }
  return (offset) =>
    start[offset] === start[offset + 1] ? NO_MESSAGES : sorted.slice(start[offset], start[offset + 1]);
}
