import { AbortedError, messageOf, TallgraphError } from '../model/errors.js';

/** Gremlin Server's status codes. */
export const STATUS = {
  success: 200,
  noContent: 204,
  partialContent: 206,
  unauthorized: 401,
  forbidden: 403,
  authenticate: 407,
  tooManyRequests: 429,
  malformed: 498,
  invalidArguments: 499,
  serverError: 500,
  failStep: 595,
  temporary: 596,
  evaluation: 597,
  timeout: 598,
} as const;

/** For each error code, the status in the Gremlin protocol and in HTTP. */
const STATUSES = {
  UNAUTHORIZED: [STATUS.unauthorized, 401],
  FORBIDDEN: [STATUS.forbidden, 403],
  BUSY: [STATUS.tooManyRequests, 429],
  MALFORMED_REQUEST: [STATUS.malformed, 400],
  NO_SUCH_ROUTE: [STATUS.malformed, 404],
  WRONG_METHOD: [STATUS.malformed, 405],
  NOT_ACCEPTABLE: [STATUS.malformed, 406],
  REQUEST_TOO_LARGE: [STATUS.malformed, 413],
  INVALID_ARGUMENT: [STATUS.invalidArguments, 400],
  FAIL_STEP: [STATUS.failStep, 400],
  CONFLICT: [STATUS.temporary, 409],
  SHUTTING_DOWN: [STATUS.temporary, 503],
  UNAVAILABLE: [STATUS.temporary, 503],
  TIMEOUT: [STATUS.timeout, 504],
  OUTCOME_UNKNOWN: [STATUS.serverError, 500],
  STORE_FAILURE: [STATUS.serverError, 500],
  MISSING_TABLE: [STATUS.serverError, 500],
  BAD_FORMAT: [STATUS.serverError, 500],
  INTERNAL: [STATUS.serverError, 500],
} as const;

/** The server itself turns a request down. */
export class Refusal extends TallgraphError {
  constructor(
    readonly code: keyof typeof STATUSES,
    message: string,
  ) {
    super(message);
  }
}

export function clientGone(): AbortedError {
  return new AbortedError('The client closed its connection.');
}

export interface Failure {
  readonly code: string;
  readonly message: string;
  readonly status: number;
  readonly httpStatus: number;
}

const LONGEST_MESSAGE = 4000;

/** What a client is told of an error. Errors that tallgraph did not throw on purpose also go to `report`. */
export function failureOf(error: unknown, report: (error: unknown) => void): Failure {
  if (!(error instanceof TallgraphError)) report(error);
  const code = error instanceof TallgraphError ? error.code : 'INTERNAL';
  const [status, httpStatus] = STATUSES[code as keyof typeof STATUSES] ?? [STATUS.evaluation, 400];
  return { code, message: messageOf(error).slice(0, LONGEST_MESSAGE), status, httpStatus };
}
