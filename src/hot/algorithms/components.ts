import type { Id } from '../../model/ids.js';
import { compareValues } from '../../model/order.js';
import type { Projection } from './projection.js';
import { VertexValues } from './results.js';

/** Union-find with path halving. */
export function weakComponents(projection: Projection): VertexValues<Id> {
  const { start, others } = projection.rows('out');
  const parents = Uint32Array.from({ length: projection.count }, (_, vertex) => vertex);
  const root = (from: number): number => {
    let vertex = from;
    while (parents[vertex] !== vertex) {
      parents[vertex] = parents[parents[vertex] as number] as number;
      vertex = parents[vertex] as number;
    }
    return vertex;
  };
  for (let vertex = 0; vertex < parents.length; vertex++) {
    for (let i = start[vertex] as number; i < (start[vertex + 1] as number); i++) {
      const a = root(vertex);
      const b = root(others[i] as number);
      if (a < b) parents[b] = a;
      else parents[a] = b;
    }
  }
  return namedBySmallestId(
    projection,
    parents.map((_, vertex) => root(vertex)),
  );
}

/** Tarjan's algorithm with its own stack, so that a long path cannot overflow the call stack. */
export function strongComponents(projection: Projection): VertexValues<Id> {
  const { count } = projection;
  const { start, others } = projection.rows('out');
  const nextEdge = start.slice(0, count);
  const discovered = new Uint32Array(count);
  const lowest = new Uint32Array(count);
  const roots = new Int32Array(count).fill(-1);
  const path: number[] = [];
  const unassigned: number[] = [];
  let clock = 0;
  const enter = (vertex: number): void => {
    discovered[vertex] = ++clock;
    lowest[vertex] = clock;
    path.push(vertex);
    unassigned.push(vertex);
  };
  for (let first = 0; first < count; first++) {
    if (discovered[first] === 0) enter(first);
    while (path.length > 0) {
      const vertex = path[path.length - 1] as number;
      const edge = nextEdge[vertex] as number;
      if (edge < (start[vertex + 1] as number)) {
        const other = others[edge] as number;
        // The edge is looked at again on the way back, when `other` knows its lowest.
        if (discovered[other] === 0) enter(other);
        else {
          if (roots[other] === -1) lowest[vertex] = Math.min(lowest[vertex] as number, lowest[other] as number);
          nextEdge[vertex] = edge + 1;
        }
        continue;
      }
      path.pop();
      if (lowest[vertex] === discovered[vertex])
        while (roots[vertex] === -1) roots[unassigned.pop() as number] = vertex;
    }
  }
  return namedBySmallestId(projection, roots);
}

function namedBySmallestId(projection: Projection, roots: Uint32Array | Int32Array): VertexValues<Id> {
  const names = new Array<Id | undefined>(roots.length).fill(undefined);
  for (let vertex = 0; vertex < roots.length; vertex++) {
    const id = projection.id(vertex);
    const name = names[roots[vertex] as number];
    if (name === undefined || compareValues(id, name) < 0) names[roots[vertex] as number] = id;
  }
  return new VertexValues(projection, (vertex) => names[roots[vertex] as number] as Id);
}
