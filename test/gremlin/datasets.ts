import { readFileSync } from 'node:fs';
import { typed } from '../../src/model/numbers.js';
import { sharedPath } from '../support/stores.js';

const FILES = {
  modern: 'tinkerpop-modern-v3.json',
  grateful: 'grateful-dead-v3.json',
  sink: 'tinkerpop-sink-v3.json',
  crew: 'tinkerpop-crew-v3.json',
};
const TYPES = { 'g:Int32': 'int', 'g:Int64': 'long', 'g:Double': 'double', 'g:Float': 'float' };

const plain = (json) => (json?.['@type'] ? typed(TYPES[json['@type']], json['@value']) : json);
const idOf = (json) => json['@value'];

/** One of TinkerPop's sample graphs, as inputs for a `GraphWriter`, in the order of its file. */
export function readDataset(name) {
  const lines = readFileSync(sharedPath('data', 'tinkerpop', FILES[name]), 'utf8')
    .trim()
    .split('\n');
  const vertices = [];
  const edges = [];
  for (const { id, label, properties = {}, outE = {} } of lines.map((line) => JSON.parse(line))) {
    const values = Object.entries(properties).map(([key, all]) => [key, plain(all.at(-1).value)]);
    vertices.push({ id: idOf(id), label, properties: new Map(values) });
    for (const [edgeLabel, ofLabel] of Object.entries(outE)) {
      for (const edge of ofLabel) {
        const entries = Object.entries(edge.properties ?? {}).map(([key, value]) => [key, plain(value)]);
        edges.push({
          id: idOf(edge.id),
          label: edgeLabel,
          from: idOf(id),
          to: idOf(edge.inV),
          properties: new Map(entries),
        });
      }
    }
  }
  return { vertices, edges };
}

/** Writes a data set through a `GraphClient`. */
export async function fill(client, { vertices, edges }) {
  for (let at = 0; at < vertices.length; at += 1000) {
    await Promise.all(vertices.slice(at, at + 1000).map((vertex) => client.addVertex(vertex)));
  }
  for (let at = 0; at < edges.length; at += 1000) {
    await Promise.all(edges.slice(at, at + 1000).map((edge) => client.addEdge(edge)));
  }
}
