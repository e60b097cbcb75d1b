import type { Projection, Rows } from './projection.js';
import { Distances } from './results.js';

/** Dijkstra's algorithm. `weights` has an entry for each of `rows.others`. */
export function shortestPaths(
  projection: Projection,
  source: number,
  { start, others }: Rows,
  weights: Float64Array,
): Distances {
  const distances = new Float64Array(projection.count).fill(Number.POSITIVE_INFINITY);
  const previous = new Int32Array(projection.count).fill(-1);
  const queue = new VertexQueue(distances);
  distances[source] = 0;
  queue.raise(source);
  while (queue.size > 0) {
    const vertex = queue.take();
    for (let i = start[vertex] as number; i < (start[vertex + 1] as number); i++) {
      const other = others[i] as number;
      const distance = (distances[vertex] as number) + (weights[i] as number);
      if (distance >= (distances[other] as number)) continue;
      distances[other] = distance;
      previous[other] = vertex;
      queue.raise(other);
    }
  }
  return new Distances(
    projection,
    (v) => distances[v] as number,
    (v) => previous[v] as number,
  );
}

/** A binary heap of vertices by distance, which holds each once. Places count from 1, and 0 is outside. */
class VertexQueue {
  size = 0;
  private readonly heap: Uint32Array;
  private readonly places: Uint32Array;

  constructor(private readonly distances: Float64Array) {
    this.heap = new Uint32Array(distances.length + 1);
    this.places = new Uint32Array(distances.length);
  }

  /** Adds the vertex, or moves it up after its distance fell. */
  raise(vertex: number): void {
    let place = this.places[vertex] || ++this.size;
    for (; place > 1 && this.distanceAt(place >>> 1) > (this.distances[vertex] as number); place >>>= 1) {
      this.put(this.heap[place >>> 1] as number, place);
    }
    this.put(vertex, place);
  }

  take(): number {
    const nearest = this.heap[1] as number;
    const last = this.heap[this.size--] as number;
    let place = 1;
    for (let child = 2; child <= this.size; child *= 2) {
      if (child < this.size && this.distanceAt(child + 1) < this.distanceAt(child)) child++;
      if (this.distanceAt(child) >= (this.distances[last] as number)) break;
      this.put(this.heap[child] as number, place);
      place = child;
    }
    this.put(last, place);
    this.places[nearest] = 0;
    return nearest;
  }

  private distanceAt(place: number): number {
    return this.distances[this.heap[place] as number] as number;
  }

  private put(vertex: number, place: number): void {
    this.heap[place] = vertex;
    this.places[vertex] = place;
  }
}
