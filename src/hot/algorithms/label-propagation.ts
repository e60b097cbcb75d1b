import type { Id } from '../../model/ids.js';
import { sharedArray } from '../memory/carver.js';
import { Crew, type CrewOptions } from './crew.js';
import type { Projection } from './projection.js';
import { VertexValues } from './results.js';

export interface PropagationOptions extends CrewOptions {
  /** The most rounds to run. By default 10: labels can swing for ever. */
  readonly iterations?: number | undefined;
}

/** All vertices change together, and each edge votes at both its ends. A label is the place of an id among the ids. */
export function labelPropagation(projection: Projection, options: PropagationOptions): Promise<VertexValues<Id>> {
  const { iterations = 10 } = options;
  const { count } = projection;
  const { start, others } = projection.rows('both');
  const byId = projection.byId();
  let labels = sharedArray(Uint32Array, count);
  let adopted = sharedArray(Uint32Array, count);
  for (let place = 0; place < count; place++) labels[byId[place] as number] = place;
  return Crew.hire(others.length * 2 * iterations, options, async (crew) => {
    for (let round = 0; round < iterations; round++) {
      await crew.sweep('adoptLabels', { start, others, labels, adopted }, count);
      [labels, adopted] = [adopted, labels];
      if (labels.every((label, vertex) => label === adopted[vertex])) break;
    }
    return new VertexValues(projection, (vertex) => projection.id(byId[labels[vertex] as number] as number));
  });
}
