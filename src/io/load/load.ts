import type { Graph } from '../../graph/graph.js';
import { AbortedError, InvalidArgumentError } from '../../model/errors.js';
import { suggest } from '../../model/schema/suggest.js';
import { listFiles } from '../read/files.js';
import { checkMapping, pickSettings, SETTING_NAMES } from '../read/mapping.js';
import { destinationIn } from './destination.js';
import type { ReadEvent } from './events.js';
import { LoadRun } from './load-run.js';
import type { LoadOptions, LoadResult } from './options.js';
import { type Elements, readElements } from './read-elements.js';
import { readFiles } from './read-files.js';
import { readInWorker } from './read-in-worker.js';

/** Opens the graph to load into. It is called once the input is known to exist. */
export type Target = () => Promise<Graph>;

/** Below this, starting a thread costs more than it saves. */
const WORKER_BYTES = 2_000_000;
const RUN_OPTIONS = [
  'mapping',
  'onConflict',
  'implyVertices',
  'hfiles',
  'dryRun',
  'strict',
  'signal',
  'onReject',
  'onNotice',
  'onProgress',
];

/** @param excluded Files that a folder's load must pass over. */
export async function loadInto(
  target: Target,
  source: string | readonly string[] | Elements,
  options: LoadOptions,
  excluded: readonly string[] = [],
): Promise<LoadResult> {
  checkOptions(options);
  const settings = pickSettings(options, 'In the options');
  const paths = pathsOf(source);
  if (!paths) return runLoad(await target(), readElements(source as Elements, settings), options);
  const notify = options.onNotice ?? (() => {});
  const mapping = options.mapping === undefined ? undefined : checkMapping(options.mapping);
  const files = await listFiles(paths, { settings, mapping, excluded, notify });
  const graph = await target();
  const size = files.some((file) => file.isPipe) ? undefined : files.reduce((sum, file) => sum + file.size, 0);
  const read = size !== undefined && size > WORKER_BYTES ? readInWorker : readFiles;
  return runLoad(graph, read({ files, schema: await graph.schema() }, notify), options, size);
}

/** @param size The bytes that the events will have read at their end, if known. */
export async function runLoad(
  graph: Graph,
  events: AsyncIterable<ReadEvent>,
  options: LoadOptions,
  size?: number,
): Promise<LoadResult> {
  const { signal, onProgress } = options;
  let run: LoadRun | undefined;
  try {
    for await (const event of events) {
      signal?.throwIfAborted();
      if (event.type === 'plan') {
        run = new LoadRun(await destinationIn(graph, event, options), options, event.kinds.includes('vertices'));
      } else if (run) {
        await run.add(event);
        onProgress?.({ ...run.totals, fraction: size ? Math.min(1, (event.bytesRead ?? 0) / size) : undefined });
      }
    }
    const finished = run as LoadRun;
    await finished.finish();
    return finished.totals;
  } catch (error) {
    if (signal?.aborted)
      throw new AbortedError('The load was aborted. Run it again to complete it.', { cause: signal.reason });
    throw error;
  } finally {
    await run?.close();
  }
}

export function checkOptions(options: LoadOptions): void {
  const known = [...RUN_OPTIONS, ...SETTING_NAMES];
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw new InvalidArgumentError(`A load has no option "${unknown}". ${suggest(unknown, known)}`);
  if (![undefined, 'replace', 'merge', 'skip', 'error'].includes(options.onConflict)) {
    throw new InvalidArgumentError("onConflict is 'replace', 'merge', 'skip' or 'error'.");
  }
}

function pathsOf(source: unknown): readonly string[] | undefined {
  if (typeof source === 'string') return [source];
  if (Array.isArray(source) && source.length > 0 && source.every((item) => typeof item === 'string')) return source;
  if (typeof source === 'object' && source !== null && (Symbol.iterator in source || Symbol.asyncIterator in source)) {
    return undefined;
  }
  throw new InvalidArgumentError('Load a path, a list of paths, or an iterable of elements.');
}
