import type { Compression, TableDefinition } from '../src/store/store.js';

export const TABLES = {
  vertex: 'vertices',
  edge: 'edges',
  edgeIndex: 'edge_index',
  vertexIndex: 'vertex_index',
  transactions: 'transactions',
  catalog: 'catalog',
} as const;

export const FAMILIES = {
  /** Every table has it. */
  main: 'e',
  /** Beside elements, so that an increment never rewrites one. */
  counters: 'c',
  /** Beside the catalog's stamp, so that writers can check the stamp without reading the text. */
  document: 'd',
} as const;

/** Keys start with a byte of salt, so even cuts of that byte give even regions. */
export function tableDefinitions(regions: number, compression: Compression): TableDefinition[] {
  const splitPoints = Array.from({ length: regions - 1 }, (_, i) => Buffer.of(Math.floor(((i + 1) * 256) / regions)));
  const { main, counters, document } = FAMILIES;
  return [
    { name: TABLES.vertex, families: [main, counters], splitPoints, compression },
    { name: TABLES.edge, families: [main, counters], splitPoints, compression },
    { name: TABLES.edgeIndex, families: [main], splitPoints, compression },
    { name: TABLES.vertexIndex, families: [main], splitPoints, compression },
    { name: TABLES.transactions, families: [main] },
    { name: TABLES.catalog, families: [main, document] },
  ];
}
