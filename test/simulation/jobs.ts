// Index builds, drops and verification, as calls in a history.
import { dropIndex } from '../../jobs/drop-index.js';
import { createIndex } from '../../jobs/populate-index.js';
import { verify } from '../../jobs/verify/verify.js';
import type { IndexDefinition } from '../../src/model/schema-definition.js';
import type { Actor } from './actor.js';
import { type Call, Violation } from './calls.js';
import { LONGEST_DELAY_MS } from './link.js';

export const INDEXES: readonly IndexDefinition[] = [
  { element: 'vertex', label: 'person', kind: 'exact', properties: ['mail'], unique: true },
  { element: 'vertex', label: 'person', kind: 'range', properties: ['rank'] },
  { element: 'vertex', label: 'person', kind: 'fullText', properties: ['text'] },
  { element: 'edge', label: 'knows', kind: 'range', properties: ['rank'] },
  { element: 'edge', label: 'knows', kind: 'exact', properties: ['mail'], unique: true },
];

/** A purge assumes that no write is under way for this long, and in a history none is. */
export const GRACE_MS = 100 * LONGEST_DELAY_MS;

export function runCreateIndex(actor: Actor, index: IndexDefinition): Promise<Call> {
  return actor.call(async (call, signal) => {
    Object.assign(call, { text: `create ${JSON.stringify(index)}`, index });
    const { state } = await createIndex(actor.client, index, { signal });
    if (state !== 'active') throw new Violation('indexes get built', `${call.name} left its index ${state}`);
  });
}

export function runDropIndex(actor: Actor, index: IndexDefinition): Promise<Call> {
  return actor.call((call, signal) => {
    Object.assign(call, { text: `drop ${JSON.stringify(index)}`, index });
    return dropIndex(actor.client, index, { signal });
  });
}

/** Nothing in a history damages the graph, so any problem is a fault of the protocol or a false alarm. */
export function runVerify(actor: Actor, repair: boolean, onWaitingToPurge?: () => void): Promise<Call> {
  return actor.call(async (call, signal) => {
    call.text = repair ? 'repair' : 'verify';
    const onProgress = ({ phase }) => phase.startsWith('waiting') && onWaitingToPurge?.();
    const { problems } = await verify(actor.client, { repair, graceMs: GRACE_MS, signal, onProgress });
    if (problems.length > 0) throw new Violation('verify finds nothing', `${call.name}: ${problems[0].message}`);
  });
}
