import { type ElementRecord, isEdgeRecord } from '../../model/elements.js';
import { propertiesToJson, toJson } from '../json-values.js';
import type { GraphSource } from './graph-source.js';

export const BACKUP_VERSION = 1;

/** An element a line. A backup adds the catalog, exact number types, counters, aliases, times and a closing count. */
export async function* writeJsonLines(source: GraphSource, backup: boolean): AsyncIterable<string> {
  if (backup) yield `${JSON.stringify({ tallgraph: 'backup', version: BACKUP_VERSION, ...source.catalog })}\n`;
  let elements = 0;
  for (const kind of ['vertex', 'edge'] as const) {
    for await (const records of source.elements(kind)) {
      elements += records.length;
      yield records.map((record) => `${lineOf(record, backup)}\n`).join('');
    }
  }
  if (backup) yield `${JSON.stringify({ tallgraph: 'end', elements })}\n`;
}

function lineOf(record: ElementRecord, backup: boolean): string {
  const { label, createdAt, updatedAt } = record;
  const ends = isEdgeRecord(record) && { from: toJson(record.from, false), to: toJson(record.to, false) };
  const counters = record.counters?.length ? record.counters : undefined;
  const aliases = record.aliases?.length ? record.aliases : undefined;
  return JSON.stringify({
    id: toJson(record.id, false),
    label,
    ...ends,
    properties: propertiesToJson(record.properties, backup),
    ...(backup && { counters, aliases, createdAt, updatedAt }),
  });
}
