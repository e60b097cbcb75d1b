import { status } from '@grpc/grpc-js';
import { MissingTableError } from '../../model/errors.js';
import type { TableDefinition } from '../store.js';
import { type Connection, routingHeaders } from './connection.js';
import { Refusal } from './failures.js';
import type { Operation } from './operation.js';

export async function createTable(
  connection: Connection,
  operation: Operation,
  definition: TableDefinition,
): Promise<void> {
  const parent = connection.instanceName;
  const columnFamilies = Object.fromEntries(
    definition.families.map((family) => [family, { gcRule: { maxNumVersions: 1 } }]),
  );
  const body = {
    parent,
    tableId: connection.tableId(definition.name),
    table: { columnFamilies },
    initialSplits: definition.splitPoints?.map((key) => ({ key })) ?? [],
  };
  const request = { method: 'createTable', resource: parent, headers: routingHeaders({ parent }), body };
  try {
    await operation.retry(async () => (await connection.admin()).unary(operation, request));
  } catch (error) {
    if (!(error instanceof Refusal && error.status === status.ALREADY_EXISTS)) throw error;
  }
}

export async function dropTable(connection: Connection, operation: Operation, table: string): Promise<void> {
  const name = connection.tableName(table);
  const request = { method: 'deleteTable', resource: name, headers: routingHeaders({ name }), body: { name } };
  try {
    await operation.retry(async () => (await connection.admin()).unary(operation, request));
  } catch (error) {
    if (!(error instanceof MissingTableError)) throw error;
  }
}

export function sampleKeys(connection: Connection, operation: Operation, table: string): Promise<Buffer[]> {
  const request = connection.dataRequest('sampleRowKeys', table, {});
  return operation.retry(async () => {
    const keys: Buffer[] = [];
    await (await connection.data()).stream<{ rowKey: Buffer }>(operation, request, ({ rowKey }) => {
      // An empty key stands for the end of the table.
      if (rowKey.length > 0 && !keys.at(-1)?.equals(rowKey)) keys.push(rowKey);
      return 'more';
    });
    return keys;
  });
}
