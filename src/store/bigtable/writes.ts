import { LimitError } from '../../model/errors.js';
import type { Column, ConditionalChange, ConditionalOutcome, Increment, RowChange } from '../store.js';
import type { Connection } from './connection.js';
import { failureOf, leavesDoubt, Throttled } from './failures.js';
import { type Operation, TransientFailure } from './operation.js';
import { malformed } from './row-merger.js';
import type { Request } from './service.js';
import { groupBy, runsWithin } from './split.js';

/** The service's limit for one request. */
const MAX_MUTATIONS = 100_000;
/** Far below the service's limit, so that a request ends well within its deadline and several run at once. */
const REQUEST_BYTES = 2 << 20;
const MUTATION_FRAMING_BYTES = 20;

interface MutateRowsResponse {
  readonly entries: readonly { index: string; status: { code: number; message: string } | null }[];
}

interface ReadModifyWriteResponse {
  readonly row: { families: { columns: { cells: { value: Buffer }[] }[] }[] } | null;
}

/** Changes to one table, few enough to send together. */
export function changeGroups(changes: readonly RowChange[]): RowChange[][] {
  const effective = changes.filter((change) => mutationCount(change) > 0);
  return [...groupBy(effective, ({ table }) => table).values()].flatMap((group) => [
    ...runsWithin(group, { of: mutationCount, most: MAX_MUTATIONS }, { of: changeBytes, most: REQUEST_BYTES }),
  ]);
}

/** Writes one of the `changeGroups`. Each retry carries only the rows that are not yet acknowledged. */
export async function mutateRows(
  connection: Connection,
  operation: Operation,
  group: readonly RowChange[],
  atMostOnce: boolean,
): Promise<void> {
  const { table } = group[0] as RowChange;
  let entries = group.map((change) => ({ rowKey: change.key, mutations: mutationsOf(change) }));
  await operation.retry(async (progressed) => {
    const outcomes = await sendEntries(
      connection,
      operation,
      connection.dataRequest('mutateRows', table, { entries }),
      entries.length,
    );
    entries = entries.filter((_, i) => outcomes[i] !== 'applied');
    const failures = outcomes.filter((outcome) => outcome !== 'applied');
    if (failures.length === 0) return;
    if (failures.length < outcomes.length) progressed();
    const doubt = failures.find((failure) => !(failure instanceof Throttled));
    throw doubt && atMostOnce ? operation.unavailable(doubt) : failures[0];
  });
}

async function sendEntries(
  connection: Connection,
  operation: Operation,
  request: Request,
  count: number,
): Promise<('applied' | TransientFailure)[]> {
  const answers = new Map<number, 'applied' | TransientFailure>();
  let unanswered: TransientFailure | undefined;
  try {
    await (await connection.data()).stream<MutateRowsResponse>(operation, request, ({ entries }) => {
      for (const { index, status } of entries) {
        const answer = status?.code ? failureOf(status.code, status.message, request.resource) : 'applied';
        if (answer !== 'applied' && !(answer instanceof TransientFailure)) throw answer;
        answers.set(Number(index), answer);
      }
      return 'more';
    });
  } catch (error) {
    if (!(error instanceof TransientFailure)) throw error;
    unanswered = error;
  }
  unanswered ??= new TransientFailure('some rows got no answer');
  return Array.from({ length: count }, (_, index) => answers.get(index) ?? unanswered);
}

export async function checkAndMutate(
  connection: Connection,
  operation: Operation,
  change: ConditionalChange,
): Promise<ConditionalOutcome> {
  const wantsMatch = change.expect.prefix !== null;
  const mutations = mutationCount(change) > 0 ? mutationsOf(change) : [harmlessMutation(change.expect)];
  const request = connection.dataRequest('checkAndMutateRow', change.table, {
    rowKey: change.key,
    predicateFilter: predicateOf(change.expect),
    [wantsMatch ? 'trueMutations' : 'falseMutations']: mutations,
  });
  const response = await sendOnce<{ predicateMatched: boolean }>(connection, operation, request);
  if (response === 'unknown') return response;
  return response.predicateMatched === wantsMatch ? 'applied' : 'rejected';
}

export async function addToCell(
  connection: Connection,
  operation: Operation,
  increment: Increment,
): Promise<bigint | 'unknown'> {
  const request = connection.dataRequest('readModifyWriteRow', increment.table, {
    rowKey: increment.key,
    rules: [{ ...columnOf(increment), incrementAmount: String(BigInt.asIntN(64, increment.by)) }],
  });
  const response = await sendOnce<ReadModifyWriteResponse>(connection, operation, request);
  if (response === 'unknown') return response;
  const value = response.row?.families[0]?.columns[0]?.cells[0]?.value;
  if (value?.length !== 8) throw malformed('an increment gave no total');
  return value.readBigInt64BE();
}

async function sendOnce<T>(connection: Connection, operation: Operation, request: Request): Promise<T | 'unknown'> {
  try {
    return await (await connection.data()).unary<T>(operation, request);
  } catch (error) {
    if (leavesDoubt(error)) return 'unknown';
    throw error;
  }
}

/**
 * Every put has timestamp 0, so it replaces the one before and no clock matters. Only an increment
 * writes at the server's time, which is why a column that may be a counter is cleared first.
 */
function mutationsOf({ put = [], delete: deleted = [], writeOnce }: RowChange): object[] {
  return [
    ...(writeOnce ? deleted : [...deleted, ...put]).map((column) => ({ deleteFromColumn: columnOf(column) })),
    ...put.map((cell) => ({ setCell: { ...columnOf(cell), timestampMicros: 0, value: cell.value } })),
  ];
}

/** The service wants at least one mutation. No cell is ever written in this millisecond of 1970. */
function harmlessMutation(column: Column): object {
  return {
    deleteFromColumn: { ...columnOf(column), timeRange: { startTimestampMicros: 1000, endTimestampMicros: 2000 } },
  };
}

function mutationCount({ table, put = [], delete: deleted = [], writeOnce }: RowChange): number {
  const count = deleted.length + put.length * (writeOnce ? 1 : 2);
  if (count <= MAX_MUTATIONS) return count;
  throw new LimitError(`A change to one row of '${table}' needs ${count} mutations; Bigtable takes ${MAX_MUTATIONS}.`);
}

function changeBytes({ key, put = [], delete: deleted = [] }: RowChange): number {
  let bytes = key.length;
  for (const { qualifier, value } of put) bytes += 2 * (qualifier.length + MUTATION_FRAMING_BYTES) + value.length;
  for (const { qualifier } of deleted) bytes += qualifier.length + MUTATION_FRAMING_BYTES;
  return bytes;
}

function columnOf({ family, qualifier }: Column): { familyName: string; columnQualifier: Buffer } {
  return { familyName: family, columnQualifier: Buffer.from(qualifier, 'latin1') };
}

function predicateOf({ family, qualifier, prefix }: ConditionalChange['expect']): object {
  const columnRangeFilter = {
    familyName: family,
    startQualifierClosed: Buffer.from(qualifier, 'latin1'),
    endQualifierOpen: Buffer.from(`${qualifier}\0`, 'latin1'),
  };
  const filters: object[] = [{ columnRangeFilter }, { cellsPerColumnLimitFilter: 1 }];
  if (prefix) filters.push({ valueRangeFilter: valuesStartingWith(prefix) });
  return { chain: { filters } };
}

function valuesStartingWith(prefix: Buffer): object {
  const last = prefix.findLastIndex((byte) => byte < 0xff);
  if (last < 0) return { startValueClosed: prefix };
  const endValueOpen = Buffer.from(prefix.subarray(0, last + 1));
  endValueOpen[last] = (prefix[last] as number) + 1;
  return { startValueClosed: prefix, endValueOpen };
}
