import type { ElementKind } from '../../model/elements.js';
import { MissingTableError, NotFoundError } from '../../model/errors.js';
import { describeId, type Id, toId } from '../../model/ids.js';
import { type Numeric, toNumber, typed } from '../../model/numbers.js';
import type { IdType, IndexDefinition, LabelDefinition, SchemaDefinition } from '../../model/schema-definition.js';
import type { Value } from '../../model/values.js';
import type { Row, Store } from '../../store/store.js';
import { InputError } from '../errors.js';
import { inColumn, own, reject } from '../read/context.js';
import { type Batch, emptyBatch, type GraphCatalog, type Notify, type SourceRecord } from '../records.js';
import { OrderedBytes } from './ordered-bytes.js';
import { JAVA_TYPES, nameOf, readJavaValue } from './values.js';

const EVERYTHING = [{ start: Buffer.alloc(0), end: Buffer.alloc(0) }];
const ID_TYPES: Record<string, IdType> = {
  ...Object.fromEntries(['byte', 'short', 'int', 'long'].map((type) => [type, 'integer'])),
  string: 'string',
  uuid: 'uuid',
  bytes: 'bytes',
};

/** Reads a graph from HGraphDB's own tables, which it never changes. Its index tables are not needed. */
export class HGraphDbTables {
  private schema: SchemaDefinition | undefined;
  private readonly reported = new Set<string>();
  /** Values that only Java can read, copied as bytes. */
  serializedValues = 0;

  /** @param prefix HGraphDB's `gremlin.hbase.tablePrefix`. */
  constructor(
    private readonly store: Store,
    private readonly prefix: string | undefined,
    private readonly notify: Notify,
  ) {}

  /** Call this first: only the schema says which cells are counters. */
  async catalog(): Promise<GraphCatalog> {
    const indexRows = await this.smallTable('indexMetadata');
    if (!indexRows) {
      throw new NotFoundError(
        `There is no table ${this.tableName('indexMetadata')}, so this is no HGraphDB graph. Check the namespace and --table-prefix.`,
      );
    }
    const labels = (await this.smallTable('labelMetadata')) ?? [];
    if (labels.length > 0) this.schema = schemaOf(labels, (await this.smallTable('labelConnections')) ?? []);
    const indexes = indexRows.filter((row) => !/INACTIVE|DROPPED/.test(String(hidden(row, 'x')))).map(indexOf);
    return { schema: this.schema, indexes };
  }

  async *elements(kind: ElementKind): AsyncIterable<Batch> {
    const table = this.tableName(kind === 'vertex' ? 'vertices' : 'edges');
    let line = 0;
    for await (const rows of this.store.scan({ table, ranges: EVERYTHING, families: ['f'] })) {
      const batch = emptyBatch(table);
      for (const row of rows) {
        try {
          batch.records.push(this.toRecord(kind, row, ++line));
        } catch (error) {
          reject(batch, line, error, `row ${row.key.toString('hex')}`);
        }
      }
      yield batch;
    }
  }

  private toRecord(kind: ElementKind, row: Row, line: number): SourceRecord {
    const id = idOf(readJavaValue(row.key, 1).value);
    const label = hidden(row, 'l');
    if (typeof label !== 'string') {
      throw new InputError(
        `The row of ${describeId(id)} has no label. HGraphDB leaves such rows when a write races a removal.`,
      );
    }
    const declared = own<LabelDefinition>(kind === 'vertex' ? this.schema?.vertices : this.schema?.edges, label);
    const properties = new Map<string, Value>();
    for (const cell of row.cells) {
      const key = nameOf(cell.qualifier);
      if (key.startsWith('~')) continue;
      try {
        if (own(declared?.properties, key)?.type === 'counter' && cell.value.length === 8) {
          properties.set(key, typed('long', cell.value.readBigInt64BE()));
          continue;
        }
        const { value, serializer } = readJavaValue(cell.value);
        if (serializer) this.reportSerialized(`${label}.${key}`, serializer, id);
        if (value !== null) properties.set(key, value);
      } catch (error) {
        throw inColumn(key, error);
      }
    }
    const time = (name: string): number | undefined => {
      const value = hidden(row, name);
      return value === null ? undefined : toNumber(value as Numeric);
    };
    const ends = kind === 'edge' && { from: idOf(hidden(row, 'f')), to: idOf(hidden(row, 't')) };
    return { line, id, label, properties, ...ends, createdAt: time('c'), updatedAt: time('u') };
  }

  private reportSerialized(property: string, serializer: string, id: Id): void {
    this.serializedValues++;
    if (this.reported.has(property)) return;
    this.reported.add(property);
    this.notify(
      `${property} holds ${serializer}-serialized values, first at ${describeId(id)}. They are copied as bytes.`,
    );
  }

  private async smallTable(name: string): Promise<Row[] | undefined> {
    const all: Row[] = [];
    try {
      for await (const rows of this.store.scan({ table: this.tableName(name), ranges: EVERYTHING })) all.push(...rows);
      return all;
    } catch (error) {
      if (error instanceof MissingTableError) return undefined;
      throw error;
    }
  }

  private tableName(name: string): string {
    return this.prefix ? `${this.prefix}_${name}` : name;
  }
}

/** One of HGraphDB's own columns, which start with `~`. */
function hidden(row: Row, name: string): Value {
  const cell = row.cells.find(({ qualifier }) => qualifier === `~${name}`);
  return cell ? readJavaValue(cell.value).value : null;
}

function idOf(value: Value): Id {
  if (value === null) throw new InputError('The edge lacks one of its ends.');
  return toId(value);
}

/** HGraphDB's indexes serve ranges as well as single values. */
function indexOf(row: Row): IndexDefinition {
  const key = new OrderedBytes(row.key);
  const [label, property] = [key.text(), key.text()];
  const element = key.int8() === 1 ? 'vertex' : 'edge';
  return { element, label, kind: 'range', properties: [property], ...(hidden(row, 'q') === true && { unique: true }) };
}

/** HGraphDB requires no property, so each is optional. */
function schemaOf(labelRows: readonly Row[], connectionRows: readonly Row[]): SchemaDefinition {
  const typeOf = (code: Value) => JAVA_TYPES[toNumber(code as Numeric)]?.type ?? 'any';
  const connections = connectionRows.map((row) => {
    const key = new OrderedBytes(row.key);
    return { from: key.text(), label: key.text(), to: key.text() };
  });
  const labels = labelRows.map((row) => {
    const key = new OrderedBytes(row.key);
    const declared = row.cells.filter(({ qualifier }) => !qualifier.startsWith('~'));
    const properties = declared.map(({ qualifier, value }) => {
      const type = typeOf(readJavaValue(value).value);
      return [nameOf(qualifier), type === 'counter' ? { type } : { type, optional: true }] as const;
    });
    const id = ID_TYPES[typeOf(hidden(row, 'i'))];
    return {
      name: key.text(),
      isVertex: key.int8() === 1,
      definition: { properties: Object.fromEntries(properties), ...(id && { id }) },
    };
  });
  const edges = labels
    .filter(({ isVertex }) => !isVertex)
    .map(({ name, definition }) => {
      const ends = connections.filter(({ label }) => label === name).map(({ from, to }) => ({ from, to }));
      return [name, { ...definition, connections: ends }] as const;
    });
  return {
    vertices: Object.fromEntries(
      labels.filter(({ isVertex }) => isVertex).map(({ name, definition }) => [name, definition]),
    ),
    // An edge label that connects nothing can have no edges.
    edges: Object.fromEntries(edges.filter(([, edge]) => edge.connections.length > 0)),
  };
}
