import { status } from '@grpc/grpc-js';
import { MissingTableError, StoreError } from '../../model/errors.js';
import { TransientFailure } from './operation.js';

const TRANSIENT = new Set([status.CANCELLED, status.DEADLINE_EXCEEDED, status.ABORTED, status.UNAVAILABLE]);
/** A reset stream arrives as INTERNAL, and only its text tells it from a fault in the service. */
const BROKEN_STREAM = /rst[_ ]stream|unexpected eos|ECONNRESET/i;

const ADVICE = new Map([
  [status.UNAUTHENTICATED, ' Renew your Application Default Credentials.'],
  [status.PERMISSION_DENIED, ' Data needs roles/bigtable.user, and creating or dropping tables roles/bigtable.admin.'],
  [status.FAILED_PRECONDITION, ' The app profile must route to one cluster and allow single-row transactions.'],
]);

/** A refusal that trying again would not change. */
export class Refusal extends StoreError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
    this.name = 'StoreError';
  }
}

/** The service turned the request away for now, and applied none of it. */
export class Throttled extends TransientFailure {}

export function failureOf(code: number, details: string, resource: string): Error {
  const reason = `${status[code] ?? code}${details ? ` (${details})` : ''}`;
  if (code === status.RESOURCE_EXHAUSTED) return new Throttled(reason);
  if (TRANSIENT.has(code) || (code === status.INTERNAL && BROKEN_STREAM.test(details)))
    return new TransientFailure(reason);
  if (code === status.NOT_FOUND && resource.includes('/tables/')) {
    return new MissingTableError(
      `Bigtable has no table ${resource}: ${reason}. Check the location, or create the graph.`,
    );
  }
  return new Refusal(code, `Bigtable refused a request to ${resource}: ${reason}.${ADVICE.get(code) ?? ''}`);
}

/** Whether a request that failed this way may still have been applied. */
export function leavesDoubt(error: unknown): boolean {
  if (error instanceof Refusal) return error.status === status.INTERNAL || error.status === status.UNKNOWN;
  return error instanceof TransientFailure;
}
