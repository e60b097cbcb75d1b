import type { Rows } from './projection.js';

/** Computes the vertices from `first` up to `end`, and writes only their own entries. */
export type Kernel = (first: number, end: number) => void;

/** The inner loops that threads share out. Each is set up from shared arrays, once per thread and round. */
export const KERNELS = { gatherRanks, adoptLabels, countLinks };

export type KernelName = keyof typeof KERNELS;
export type KernelInput<Name extends KernelName> = Parameters<(typeof KERNELS)[Name]>[0];

/** Sums the shares of rank that each vertex is offered. */
function gatherRanks(input: Rows & { shares: Float64Array; sums: Float64Array }): Kernel {
  const { start, others, shares, sums } = input;
  return (first, end) => {
    for (let vertex = first; vertex < end; vertex++) {
      let sum = 0;
      for (let i = start[vertex] as number, stop = start[vertex + 1] as number; i < stop; i++)
        sum += shares[others[i] as number] as number;
      sums[vertex] = sum;
    }
  };
}

/** Each vertex takes its neighbours' commonest label, and the smallest of those that tie. */
function adoptLabels(input: Rows & { labels: Uint32Array; adopted: Uint32Array }): Kernel {
  const { start, others, labels, adopted } = input;
  const votes = new Uint32Array(labels.length);
  return (first, end) => {
    for (let vertex = first; vertex < end; vertex++) {
      const stop = start[vertex + 1] as number;
      let best = labels[vertex] as number;
      let most = 0;
      for (let i = start[vertex] as number; i < stop; i++) {
        const label = labels[others[i] as number] as number;
        const count = ++(votes[label] as number);
        if (count < most || (count === most && label > best)) continue;
        best = label;
        most = count;
      }
      for (let i = start[vertex] as number; i < stop; i++) votes[labels[others[i] as number] as number] = 0;
      adopted[vertex] = best;
    }
  };
}

/** Counts the links among each vertex's neighbours. `upper` lists each joined pair once, and `links` says how many ways. */
function countLinks(input: { neighbours: Rows; upper: Rows; links: Uint8Array; counts: Float64Array }): Kernel {
  const { neighbours, links, counts } = input;
  const { start, others } = input.upper;
  const isNeighbour = new Uint8Array(counts.length);
  return (first, end) => {
    for (let vertex = first; vertex < end; vertex++) {
      const from = neighbours.start[vertex] as number;
      const to = neighbours.start[vertex + 1] as number;
      let count = 0;
      for (let n = from; n < to; n++) isNeighbour[neighbours.others[n] as number] = 1;
      for (let n = from; n < to; n++) {
        const other = neighbours.others[n] as number;
        for (let i = start[other] as number, stop = start[other + 1] as number; i < stop; i++) {
          count += (isNeighbour[others[i] as number] as number) * (links[i] as number);
        }
      }
      for (let n = from; n < to; n++) isNeighbour[neighbours.others[n] as number] = 0;
      counts[vertex] = count;
    }
  };
}
