/** The base of every error that tallgraph throws on purpose. `code` never changes between releases. */
export abstract class TallgraphError extends Error {
  abstract readonly code: string;

  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** An argument, value, id, URL or cursor that cannot be used. */
export class InvalidArgumentError extends TallgraphError {
  readonly code = 'INVALID_ARGUMENT';
}

/** A stated limit of size, nesting or rate was passed. */
export class LimitError extends TallgraphError {
  readonly code = 'LIMIT_EXCEEDED';
}

/** The element, index or graph does not exist. */
export class NotFoundError extends TallgraphError {
  readonly code = 'NOT_FOUND';
}

/** An element with that id exists, and `onConflict` is `'error'`. */
export class AlreadyExistsError extends TallgraphError {
  readonly code = 'ALREADY_EXISTS';
}

/** Another element owns the unique value or alias. */
export class UniqueViolationError extends TallgraphError {
  readonly code = 'UNIQUE_VIOLATION';
}

/** The element's version is not the one given as `ifVersion`. */
export class VersionMismatchError extends TallgraphError {
  readonly code = 'VERSION_MISMATCH';
}

/** Other writers kept changing the same elements. Nothing was written; trying again is safe. */
export class ConflictError extends TallgraphError {
  readonly code = 'CONFLICT';
}

/** A write breaks the schema, or a schema change is not safe. */
export class SchemaError extends TallgraphError {
  readonly code = 'SCHEMA_VIOLATION';
}

/** Contact was lost after a write was sent. It applied whole or not at all: read to learn which. */
export class OutcomeUnknownError extends TallgraphError {
  readonly code = 'OUTCOME_UNKNOWN';
}

/** The store could not be reached in time. */
export class UnavailableError extends TallgraphError {
  readonly code = 'UNAVAILABLE';
}

/** The store refused a request for good. */
export class StoreError extends TallgraphError {
  readonly code = 'STORE_FAILURE';
}

/** One of the graph's tables does not exist. */
export class MissingTableError extends TallgraphError {
  readonly code = 'MISSING_TABLE';
}

/** Stored bytes are damaged, or were written in a newer format. */
export class FormatError extends TallgraphError {
  readonly code = 'BAD_FORMAT';
}

/** The caller's `signal` fired. */
export class AbortedError extends TallgraphError {
  readonly code = 'ABORTED';
}

/** The caller's `timeoutMs` passed. */
export class TimeoutError extends TallgraphError {
  readonly code = 'TIMEOUT';
}

/** The handle or transaction has ended. */
export class ClosedError extends TallgraphError {
  readonly code = 'CLOSED';
}

/** A traversal is malformed or failed while it ran. */
export class QueryError extends TallgraphError {
  readonly code: string = 'QUERY_FAILED';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
