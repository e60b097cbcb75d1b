import { sharedArray } from '../memory/carver.js';
import { Crew, type CrewOptions } from './crew.js';
import type { Projection, Rows } from './projection.js';
import { VertexValues } from './results.js';

const [OUT, IN] = [1, 2];

/**
 * For each vertex, the share of ordered pairs of its neighbours that an edge joins. Self-loops and
 * parallel edges add nothing. In an undirected graph an edge joins its pair both ways.
 */
export function clustering(
  projection: Projection,
  directed: boolean,
  options: CrewOptions,
): Promise<VertexValues<number>> {
  const { count } = projection;
  const { neighbours, sides } = distinctNeighbours(projection);
  const degree = (vertex: number): number =>
    (neighbours.start[vertex + 1] as number) - (neighbours.start[vertex] as number);

  // Listing each pair at its end of lower degree keeps a hub's list short, so the count takes O(E^1.5).
  const pairs = neighbours.others.length / 2;
  const upper = { start: sharedArray(Uint32Array, count + 1), others: sharedArray(Uint32Array, pairs) };
  const links = sharedArray(Uint8Array, pairs);
  let size = 0;
  let visits = 0;
  for (let vertex = 0; vertex < count; vertex++) {
    for (let i = neighbours.start[vertex] as number; i < (neighbours.start[vertex + 1] as number); i++) {
      const other = neighbours.others[i] as number;
      if ((degree(other) - degree(vertex) || other - vertex) < 0) continue;
      upper.others[size] = other;
      links[size++] = !directed || sides[i] === (OUT | IN) ? 2 : 1;
      visits += degree(vertex);
    }
    upper.start[vertex + 1] = size;
  }

  const counts = sharedArray(Float64Array, count);
  return Crew.hire(visits, options, async (crew) => {
    await crew.sweep('countLinks', { neighbours, upper, links, counts }, count);
    return new VertexValues(projection, (v) =>
      degree(v) < 2 ? 0 : (counts[v] as number) / (degree(v) * (degree(v) - 1)),
    );
  });
}

/** Each vertex's other neighbours, once each, with the directions in which edges join them. */
function distinctNeighbours(projection: Projection): { neighbours: Rows; sides: Uint8Array } {
  const { count } = projection;
  const halves = [
    { ...projection.rows('out'), side: OUT },
    { ...projection.rows('in'), side: IN },
  ];
  const start = sharedArray(Uint32Array, count + 1);
  const others = sharedArray(Uint32Array, projection.rows('out').others.length * 2);
  const sides = new Uint8Array(others.length);
  const lastPlace = new Float64Array(count).fill(-1);
  let size = 0;
  for (let vertex = 0; vertex < count; vertex++) {
    for (const half of halves) {
      for (let i = half.start[vertex] as number; i < (half.start[vertex + 1] as number); i++) {
        const other = half.others[i] as number;
        if (other === vertex) continue;
        if ((lastPlace[other] as number) < (start[vertex] as number)) {
          lastPlace[other] = size;
          others[size++] = other;
        }
        (sides[lastPlace[other] as number] as number) |= half.side;
      }
    }
    start[vertex + 1] = size;
  }
  return { neighbours: { start, others: others.subarray(0, size) }, sides };
}
