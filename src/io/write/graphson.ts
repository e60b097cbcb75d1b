import { writeGraphson as typedJson } from '../../gremlin/graphson/writer.js';
import type { EdgeRecord, VertexRecord } from '../../model/elements.js';
import { type IdKey, idKey } from '../../model/ids.js';
import type { Value } from '../../model/values.js';
import type { GraphSource } from './graph-source.js';

/** The text of each vertex's edges, by label. */
type EdgeLists = Map<IdKey, Map<string, string[]>>;

const VERTICES_A_READ = 500;

/** GraphSON 3 as TinkerPop's `GraphSONWriter` writes a graph: a vertex with its edges both ways on each line. */
export async function* writeGraphson(source: GraphSource): AsyncIterable<string> {
  let propertyId = 0;
  const property = ([key, value]: [string, Value]): string =>
    `${JSON.stringify(key)}:[{"id":{"@type":"g:Int64","@value":${propertyId++}},"value":${typedJson(value)}}]`;
  for await (const batch of source.elements('vertex')) {
    for (let start = 0; start < batch.length; start += VERTICES_A_READ) {
      const vertices = batch.slice(start, start + VERTICES_A_READ);
      const [inward, outward] = await Promise.all([
        edgeLists(source, vertices, 'in'),
        edgeLists(source, vertices, 'out'),
      ]);
      const lines = vertices.map(({ id, label, properties }) => {
        const edges = listText('inE', inward.get(idKey(id))) + listText('outE', outward.get(idKey(id)));
        const values = Array.from(properties, property).join(',');
        return `{"id":${typedJson(id)},"label":${JSON.stringify(label)}${edges},"properties":{${values}}}\n`;
      });
      yield lines.join('');
    }
  }
}

async function edgeLists(
  source: GraphSource,
  vertices: readonly VertexRecord[],
  direction: 'in' | 'out',
): Promise<EdgeLists> {
  const lists: EdgeLists = new Map(vertices.map(({ id }) => [idKey(id), new Map()]));
  for await (const edges of source.incident(
    vertices.map(({ id }) => id),
    direction,
  )) {
    for (const edge of edges) {
      const byLabel = lists.get(idKey(direction === 'out' ? edge.from : edge.to));
      if (!byLabel?.has(edge.label)) byLabel?.set(edge.label, []);
      byLabel?.get(edge.label)?.push(edgeText(edge, direction));
    }
  }
  return lists;
}

function edgeText({ id, from, to, properties }: EdgeRecord, direction: 'in' | 'out'): string {
  const end = direction === 'out' ? `"inV":${typedJson(to)}` : `"outV":${typedJson(from)}`;
  const values = Array.from(properties, ([key, value]) => `${JSON.stringify(key)}:${typedJson(value)}`).join(',');
  return `{"id":${typedJson(id)},${end}${values && `,"properties":{${values}}`}}`;
}

function listText(name: string, byLabel: Map<string, string[]> | undefined): string {
  if (!byLabel?.size) return '';
  return `,"${name}":{${Array.from(byLabel, ([label, edges]) => `${JSON.stringify(label)}:[${edges.join(',')}]`).join(',')}}`;
}
