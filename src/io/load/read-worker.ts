import { parentPort, workerData } from 'node:worker_threads';
import { messageOf, TallgraphError } from '../../model/errors.js';
import { packRecords } from '../wire.js';
import type { ReadEvent } from './events.js';
import { type ReadJob, readFiles } from './read-files.js';

export type WorkerMessage =
  | { readonly type: 'event'; readonly event: ReadEvent; readonly records?: Uint8Array }
  | { readonly type: 'notice'; readonly message: string }
  | { readonly type: 'refusal'; readonly message: string }
  | { readonly type: 'end' };

/** How many events may wait for the loader. It answers each that it takes with an empty message. */
const WINDOW = 4;

const post = (message: WorkerMessage): void => parentPort?.postMessage(message);
let credit = WINDOW;
let wake = (): void => {};

parentPort?.on('message', () => {
  credit++;
  wake();
});

try {
  for await (const event of readFiles(workerData as ReadJob, (message) => post({ type: 'notice', message }))) {
    if (event.type === 'plan') post({ type: 'event', event });
    else {
      const records = packRecords(event.batch.records);
      post({ type: 'event', event: { ...event, batch: { ...event.batch, records: [] } }, records });
    }
    if (--credit > 0) continue;
    await new Promise<void>((resolve) => {
      wake = resolve;
    });
  }
  post({ type: 'end' });
} catch (error) {
  if (!(error instanceof TallgraphError)) throw error;
  post({ type: 'refusal', message: messageOf(error) });
}
