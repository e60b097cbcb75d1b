import { StoreError } from '../../../model/errors.js';

/** What to do next: look the region up again, wait, send again at once, or give up. */
export type Remedy = 'relocate' | 'wait' | 'resend' | 'fail';

/** One failed attempt. It stays inside the store, which retries or throws a public error. */
export class Failure extends Error {
  readonly remedy: Remedy;
  /** False only when the request certainly changed nothing. */
  readonly mayHaveApplied: boolean;
  /** The Java class, without its package and `Exception`. */
  readonly exception: string | undefined;

  constructor(message: string, remedy: Remedy, mayHaveApplied = false, exception?: string) {
    super(message);
    this.remedy = remedy;
    this.mayHaveApplied = mayHaveApplied;
    this.exception = exception;
  }
}

/** Raised before the request touches a row. */
const REFUSALS = new Map<string, Remedy>([
  ['NotServingRegion', 'relocate'],
  ['RegionMoved', 'relocate'],
  ['RegionOpening', 'relocate'],
  ['WrongRegion', 'relocate'],
  ['ServerNotRunningYet', 'relocate'],
  ['RegionTooBusy', 'wait'],
  ['CallQueueTooBig', 'wait'],
  ['CallDropped', 'wait'],
  ['RpcThrottling', 'wait'],
  ['PleaseHold', 'wait'],
  ['MultiActionResultTooLarge', 'resend'],
  ['RetryImmediately', 'resend'],
]);

/** Marked "do not retry", which is true only of that scanner. */
const LOST_SCANNERS = new Set(['UnknownScanner', 'ScannerReset', 'OutOfOrderScannerNext', 'Lease']);

/** Errors inside a batch carry no "do not retry" flag, so these are known by name. */
const FINAL = new Set([
  'AccessDenied',
  'Constraint',
  'Coprocessor',
  'DoNotRetryIO',
  'FailedSanityCheck',
  'IllegalArgument',
  'NoSuchColumnFamily',
  'QuotaExceeded',
  'RequestTooBig',
  'RowTooBig',
  'SpaceLimiting',
  'WrongRowIO',
]);

export function remoteFailure(className: string, trace: string, doNotRetry = false): Failure {
  const name = className.replace(/^.*[.$]|Exception$/g, '');
  const detail = (trace.split('\n', 1)[0] ?? '').replace(/^([\w.$]+Exception: )+/, '').slice(0, 400);
  const message = `${name}: ${detail}`;
  const remedy = REFUSALS.get(name);
  if (remedy) return new Failure(message, remedy, false, name);
  const final = (doNotRetry && !LOST_SCANNERS.has(name)) || FINAL.has(name);
  return new Failure(message, final ? 'fail' : 'relocate', true, name);
}

export function refusal(failure: Failure): StoreError {
  const hint =
    failure.exception === 'AccessDenied' ? ' Check the rights of the user (?user=). Kerberos is not supported.' : '';
  return new StoreError(`HBase refused the request. ${failure.message}${hint}`, { cause: failure });
}

/** Lets every other error pass on. */
export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  throw error;
}
