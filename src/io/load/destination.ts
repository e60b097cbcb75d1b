import { TABLES } from '../../../schema/tables.js';
import type { GraphClient } from '../../client/client.js';
import { clientOf, type Graph } from '../../graph/graph.js';
import { InvalidArgumentError } from '../../model/errors.js';
import { planSchemaChange } from '../../model/schema/rules.js';
import { type GraphCatalog, isEdge } from '../records.js';
import { catalogOf } from '../write/graph-source.js';
import { DryRun } from './dry-run.js';
import type { PlanEvent } from './events.js';
import type { Destination } from './load-run.js';
import type { LoadOptions } from './options.js';
import type { Sink } from './sink.js';

/** Readies the graph for a load: a backup's schema and indexes come first, so that the load keeps them. */
export async function destinationIn(graph: Graph, plan: PlanEvent, options: LoadOptions): Promise<Destination> {
  const { dryRun, signal } = options;
  const client = clientOf(graph);
  for (const { schema, indexes } of dryRun ? [] : plan.catalogs) {
    if (schema) await graph.applySchema(schema, { signal });
    for (const index of indexes) await graph.createIndex(index, { signal });
  }
  const stored = await catalogOf(client);
  const catalog = dryRun ? plan.catalogs.reduce(joined, stored) : stored;
  return {
    schema: catalog.schema,
    sink: dryRun ? new DryRun(client, catalog) : await bulkSink(client, plan.names, options),
    labelsOf: async (ids) => (await client.get('vertex', ids, { signal, fresh: true })).map((vertex) => vertex?.label),
  };
}

function joined(stored: GraphCatalog, added: GraphCatalog): GraphCatalog {
  const schema = added.schema ? planSchemaChange(stored.schema, added.schema).merged : stored.schema;
  return { schema, indexes: [...stored.indexes, ...added.indexes] };
}

/** A load is named after one of its inputs, so that it completes an earlier one even if files were added since. */
async function bulkSink(
  client: GraphClient,
  names: readonly string[],
  { hfiles, onNotice, signal }: LoadOptions,
): Promise<Sink> {
  const { store } = client.context;
  if (hfiles && !store.beginFileLoad)
    throw new InvalidArgumentError('HFiles are for a graph on HBase. Load this one without them.');
  const tables = [TABLES.vertexIndex, TABLES.edgeIndex, TABLES.vertex, TABLES.edge];
  const files = hfiles && (await store.beginFileLoad?.({ ...hfiles, tables, signal }));
  const earlier = (await client.unfinishedLoads()).find(({ name }) => names.includes(name));
  const writer = await client.beginLoad(earlier?.name ?? (names.at(-1) as string)).catch(async (error) => {
    files?.abandon();
    throw error;
  });

  return {
    write: (kind, records, onConflict) =>
      kind === 'vertex'
        ? writer.writeVertices(records, { onConflict, signal })
        : writer.writeEdges(records.filter(isEdge), { onConflict, signal }),
    async finish() {
      const left = (await files?.finish())?.left;

      if (left) onNotice?.(`${left.reason}\n${left.commands.join('\n')}`);
      await writer.finish();
    },
    close: () => files?.abandon(),
  };
}
