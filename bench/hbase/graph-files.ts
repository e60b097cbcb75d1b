import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { LoadElement } from '../../src/index.js';

export interface Workload {
  readonly vertices: number;
  readonly from: Uint32Array;
  readonly to: Uint32Array;
  readonly starts: Uint32Array;
}

/** Reads what `writeWorkload` wrote. */
export function readWorkload(folder: string, vertices: number): Workload {
  const numbers = (name: string): Uint32Array =>
    new Uint32Array(new Uint8Array(readFileSync(join(folder, name))).buffer);
  return { vertices, from: numbers('from'), to: numbers('to'), starts: numbers('starts') };
}

export function* elementsOf({ vertices, from, to }: Workload): Iterable<LoadElement> {
  for (let id = 0; id < vertices; id++) yield { id, label: 'user', properties: { name: `user${id}` } };
  for (let id = 0; id < from.length; id++)
    yield { id, label: 'follows', from: from[id], to: to[id], properties: { since: id } };
}
