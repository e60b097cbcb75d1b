import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { hasShared, sharedPath } from '../../test/support/stores.js';

export interface Task {
  readonly title: string;
  readonly operation: 'get' | 'hop' | 'twoHops' | 'addEdge';
  readonly count: number;
  readonly callers: number;
  /** The multiple of the faster peer that tallgraph aims for. */
  readonly goal: number;
}

export const TASKS: readonly Task[] = [
  { title: 'Get a vertex, 1 caller', operation: 'get', count: 4000, callers: 1, goal: 1 },
  { title: 'Get a vertex, 64 callers', operation: 'get', count: 10_000, callers: 64, goal: 1.5 },
  { title: 'One hop, 1 caller', operation: 'hop', count: 2000, callers: 1, goal: 1.2 },
  { title: 'One hop, 64 callers', operation: 'hop', count: 10_000, callers: 64, goal: 2.5 },
  { title: 'Two hops, distinct count', operation: 'twoHops', count: 200, callers: 1, goal: 1.7 },
  { title: 'Add an edge, 1 caller', operation: 'addEdge', count: 1000, callers: 1, goal: 1 },
  { title: 'Add an edge, 64 callers', operation: 'addEdge', count: 6000, callers: 64, goal: 1 },
];

/** The sum of the results of an operation from the first `count` starts, worked out with no database. */
export type Oracle = (operation: Task['operation'], count: number) => number;

/** Writes the seeded R-MAT graph, and the vertices to start from, where the drivers read them. */
export async function writeWorkload(folder: string, vertices: number, edges: number): Promise<Oracle> {
  if (!hasShared) throw new Error('The workload comes from ../shared/workload.mjs, beside the repository.');
  const { rmat, starts: chooseStarts } = await import(pathToFileURL(sharedPath('workload.mjs')).href);
  const graph = rmat(vertices, edges);
  const starts = Uint32Array.from(chooseStarts(graph, 2000));
  for (const [name, numbers] of Object.entries({ from: graph.from, to: graph.to, starts })) {
    writeFileSync(join(folder, name), numbers);
  }

  const out = Array.from({ length: vertices }, (): number[] => []);
  for (let edge = 0; edge < edges; edge++) out[graph.from[edge]].push(graph.to[edge]);
  const results = {
    get: (vertex: number) => vertex,
    hop: (vertex: number) => out[vertex].reduce((a, b) => a + b, 0),
    twoHops: (vertex: number) => new Set(out[vertex].flatMap((other) => out[other])).size,
    addEdge: () => 1,
  };
  return (operation, count) => {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += results[operation](starts[i % starts.length]);
    return sum;
  };
}
