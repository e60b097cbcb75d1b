import type { ExplorerCalls } from '../views.js';
import { byId } from './dom.js';

/** Calls the server about the chosen graph. Aborting also ends the query there. */
export async function call<Name extends keyof ExplorerCalls>(
  name: Name,
  request: ExplorerCalls[Name]['request'],
  signal: AbortSignal | null = null,
): Promise<ExplorerCalls[Name]['answer']> {
  // fetch refuses an address with credentials in it, which a relative one could inherit.
  const address = new URL(`explorer/api/${name}`, location.origin + location.pathname);
  const response = await fetch(address, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ ...request, graph: byId<HTMLSelectElement>('graph-name').value }),
    signal,
  }).catch((error) => {
    throw signal?.aborted ? error : new Error('The server cannot be reached. Is tallgraph serve still running?');
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.message);
  return answer;
}
