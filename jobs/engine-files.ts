import { taggedId } from '../src/io/text/ids.js';
import type { GraphSource } from '../src/io/write/graph-source.js';
import type { Content } from '../src/io/write/output.js';
import type { EdgeRecord } from '../src/model/elements.js';
import { InvalidArgumentError } from '../src/model/errors.js';
import { describeId, type Id, idKey } from '../src/model/ids.js';
import { isNumeric, toNumber } from '../src/model/numbers.js';

export interface EngineFile {
  /** Each engine reads a whole folder, so shards lie side by side in it. */
  readonly folder: string;
  readonly extension: string;
  readonly content: Content;
}

/** What Flink Gelly's `Graph.fromCsvReader` and Giraph's adjacency list formats read. Without `weight`, each edge weighs 1. */
export function engineFiles(source: GraphSource, engine: 'gelly' | 'giraph', weight: string | undefined): EngineFile[] {
  if (engine === 'giraph') return [{ folder: 'adjacency', extension: 'tsv', content: adjacencyLists(source, weight) }];
  const edgeLine = (edge: EdgeRecord): string => `${idField(edge.from)},${idField(edge.to)},${weightOf(edge, weight)}`;
  return [
    {
      folder: 'vertices',
      extension: 'csv',
      content: lines(source.elements('vertex'), ({ id, label }) => `${idField(id)},${field(label)}`),
    },
    { folder: 'edges', extension: 'csv', content: lines(source.elements('edge'), edgeLine) },
  ];
}

async function* lines<T>(batches: AsyncIterable<readonly T[]>, line: (element: T) => string): Content {
  for await (const batch of batches) yield batch.map((element) => `${line(element)}\n`).join('');
}

/** A line for each vertex: its id, the value 0, then the target and weight of each out-edge. */
async function* adjacencyLists(source: GraphSource, weight: string | undefined): Content {
  for await (const vertices of source.elements('vertex')) {
    const ids = vertices.map(({ id }) => id);
    const rows = new Map(ids.map((id) => [idKey(id), [idField(id), '0']]));
    for await (const edges of source.incident(ids, 'out')) {
      for (const edge of edges) rows.get(idKey(edge.from))?.push(`${idField(edge.to)}\t${weightOf(edge, weight)}`);
    }
    yield [...rows.values()].map((row) => `${row.join('\t')}\n`).join('');
  }
}

function idField(id: Id): string {
  return field(taggedId(id));
}

/** Neither engine's reader has an escape for its separators, so text is percent-encoded. */
function field(text: string): string {
  if (text.isWellFormed()) return encodeURIComponent(text);
  throw new InvalidArgumentError(
    `${JSON.stringify(text)} holds half a surrogate pair, which UTF-8 cannot. Change that id or label.`,
  );
}

function weightOf(edge: EdgeRecord, key: string | undefined): number {
  const value = key === undefined ? 1 : edge.properties.get(key);
  if (isNumeric(value)) return toNumber(value);
  throw new InvalidArgumentError(
    `The edge ${describeId(edge.id)} has no number as ${JSON.stringify(key)}. Set one, or export without weights.`,
  );
}
