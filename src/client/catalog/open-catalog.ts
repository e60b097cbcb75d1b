import { tableDefinitions } from '../../../schema/tables.js';
import { FORMAT_VERSION, type TableSettings } from '../../layout/catalog-document.js';
import { InvalidArgumentError, MissingTableError, NotFoundError, UnavailableError } from '../../model/errors.js';
import type { Compression, Store } from '../../store/store.js';
import type { StoreCalls } from '../calls/store-calls.js';
import { newNonce } from '../context.js';
import { type Environment, randomBytes } from '../environment.js';
import { type CatalogRow, nextCatalogRow, readCatalogRow, writeCatalogRow } from './catalog-row.js';

/** They take effect when the graph is created. */
export interface TableOptions {
  /** Into how many regions each large table is cut at first, from 1 to 256. By default 4. */
  readonly regions?: number | undefined;
  /** HBase only. By default `'none'`. */
  readonly compression?: Compression | undefined;
  /** Whether keys start with a hash, which spreads sequential ids. By default they do on a cluster. */
  readonly salted?: boolean | undefined;
  /** A vertex and its edges expire this long after the vertex was added. */
  readonly vertexTtlMs?: number | undefined;
  /** An edge expires this long after it was added. */
  readonly edgeTtlMs?: number | undefined;
}

const COMPRESSIONS: readonly Compression[] = ['none', 'gzip', 'snappy', 'lz4', 'zstd'];
const MAX_INDEX_SHARDS = 32;
const MAX_TTL_MS = 1e14;
const MAX_ATTEMPTS = 10;

export async function openCatalog(
  store: Store,
  calls: StoreCalls,
  environment: Environment,
  { create = true, tables = {} }: { readonly create?: boolean | undefined; readonly tables?: TableOptions | undefined },
): Promise<CatalogRow> {
  const settings = settingsOf(tables, store.traits.distributed);
  let row = await readCatalogRow(calls).catch((error) => {
    if (!(error instanceof MissingTableError)) throw error;
  });
  if (!row && !create) {
    throw new NotFoundError(
      'There is no graph here: its catalog table is missing or empty. Check the name, or load data first.',
    );
  }
  // The catalog is written last, so a graph that has one has all its tables.
  if (!row) await store.createTables(tableDefinitions(settings.regions, settings.compression));
  for (let attempt = 0; !row; attempt++) {
    if (attempt === MAX_ATTEMPTS) throw new UnavailableError('The store would not take the new catalog. Try again.');
    const first = nextCatalogRow(undefined, newNonce(environment), {
      format: FORMAT_VERSION,
      graphId: Buffer.from(randomBytes(environment, 8), 'latin1').toString('hex'),
      rules: 0,
      tables: settings,
      labels: { vertex: [], edge: [] },
      indexes: [],
      nextIndex: 1,
    });
    row = (await writeCatalogRow(calls, undefined, first)) === 'applied' ? first : await readCatalogRow(calls);
  }
  checkSameExpiry(tables, row.document.tables);
  return row;
}

function settingsOf(options: TableOptions, distributed: boolean): TableSettings {
  const { salted = distributed, regions = salted ? 4 : 1, compression = 'none', vertexTtlMs, edgeTtlMs } = options;
  const checkWhole = (name: string, value: number | undefined, most: number): void => {
    if (value === undefined || (Number.isInteger(value) && value >= 1 && value <= most)) return;
    throw new InvalidArgumentError(`tables.${name} is a whole number from 1 to ${most}, not ${String(value)}.`);
  };
  checkWhole('regions', regions, 256);
  checkWhole('vertexTtlMs', vertexTtlMs, MAX_TTL_MS);
  checkWhole('edgeTtlMs', edgeTtlMs, MAX_TTL_MS);
  if (typeof salted !== 'boolean') throw new InvalidArgumentError('tables.salted is true or false.');
  if (!COMPRESSIONS.includes(compression)) {
    throw new InvalidArgumentError(
      `tables.compression is one of ${COMPRESSIONS.join(', ')}, not ${String(compression)}.`,
    );
  }
  const indexShards = salted ? Math.min(regions, MAX_INDEX_SHARDS) : 1;
  return { salted, regions: salted ? regions : 1, indexShards, compression, vertexTtlMs, edgeTtlMs };
}

/** The other options only tune. A program that is wrong about these would be wrong about its data. */
function checkSameExpiry(wanted: TableOptions, stored: TableSettings): void {
  for (const name of ['vertexTtlMs', 'edgeTtlMs'] as const) {
    if (wanted[name] === undefined || wanted[name] === stored[name]) continue;
    throw new InvalidArgumentError(
      `This graph was created with tables.${name} ${stored[name] ?? 'unset'}, not ${wanted[name]}. To change it, migrate to a new graph.`,
    );
  }
}
