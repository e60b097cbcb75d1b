import type { Id } from '../../model/ids.js';
import type { Projection } from './projection.js';

/** An algorithm's value for each vertex of the snapshot that it ran on. */
export class VertexValues<T> implements Iterable<[Id, T]> {
  readonly size: number;
  readonly #projection: Projection;
  readonly #valueAt: (index: number) => T;

  /** @internal */
  constructor(projection: Projection, valueAt: (index: number) => T) {
    this.size = projection.count;
    this.#projection = projection;
    this.#valueAt = valueAt;
  }

  /** `undefined` for a vertex that the algorithm did not run on. */
  get(id: Id): T | undefined {
    const index = this.#projection.find(id);
    return index < 0 ? undefined : this.#valueAt(index);
  }

  *values(): Generator<T> {
    for (let index = 0; index < this.size; index++) yield this.#valueAt(index);
  }

  *[Symbol.iterator](): Generator<[Id, T]> {
    for (let index = 0; index < this.size; index++) yield [this.#projection.id(index), this.#valueAt(index)];
  }
}

/** The distance to each vertex from one source: `Infinity` where no path leads. */
export class Distances extends VertexValues<number> {
  readonly #projection: Projection;
  readonly #previous: (index: number) => number;

  /** @internal `previous` gives the vertex before another on a shortest path, or -1 for the source. */
  constructor(projection: Projection, distanceAt: (index: number) => number, previous: (index: number) => number) {
    super(projection, distanceAt);
    this.#projection = projection;
    this.#previous = previous;
  }

  /** The vertices of a shortest path, both ends included, or `undefined` if there is none. */
  pathTo(id: Id): Id[] | undefined {
    if (!Number.isFinite(this.get(id))) return undefined;
    const path: Id[] = [];
    for (let index = this.#projection.find(id); index >= 0; index = this.#previous(index))
      path.push(this.#projection.id(index));
    return path.reverse();
  }
}
