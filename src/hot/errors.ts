import { QueryError } from '../model/errors.js';

/** A read needs something that the hot graph does not hold, and it may not or cannot go on in the store. */
export class OutsideHotGraphError extends QueryError {
  override readonly code = 'OUTSIDE_HOT_GRAPH';
}

export function outside(missing: string): OutsideHotGraphError {
  return new OutsideHotGraphError(
    `The hot graph does not hold ${missing}. Hold more of the graph, or query a handle made by graph.hot() with outside: 'store'.`,
  );
}

export function lapsed(reason: string): OutsideHotGraphError {
  return new OutsideHotGraphError(
    `The hot graph was emptied because it could not follow a write. Call refresh() on its owner. The cause: ${reason}`,
  );
}
