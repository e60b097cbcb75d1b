import { type Call, IN_DOUBT, Violation } from './calls.js';
import { checkAlias, checkListing, checkSerializable, checkSighting, checkTotal, type Window } from './check-reads.js';
import { checkCommits, checkInvariants, checkRefusal, checkSoleEdge, REFUSALS } from './check-writes.js';
import { describe } from './model.js';
import type { Moment, Timeline } from './timeline.js';
import type { World } from './world.js';
import { GENERATED } from './write-calls.js';

const EXPECTED_OUTCOMES = ['ok', IN_DOUBT, 'UNAVAILABLE', 'CONFLICT', 'ABORTED', ...REFUSALS];

export function checkHistory({ timeline, calls }: World): void {
  for (const call of calls) nameGeneratedEdge(timeline, call);
  checkInvariants(timeline);
  const commits = checkCommits(timeline, calls);
  for (const [call, moment] of commits) checkSoleEdge(timeline, call, moment, calls);
  for (const call of calls) {
    const lostItsIndex =
      call.outcome === 'QUERY_FAILED' && calls.some(({ text, start }) => text.startsWith('drop') && start < call.end);
    if (!EXPECTED_OUTCOMES.includes(call.outcome) && !lostItsIndex)
      throw new Violation('clear errors', `${call.name} threw ${call.error.stack}`);
    checkRefusal(timeline, call);
    if (call.outcome !== 'ok') continue;
    const window = windowOf(timeline, call, commits);
    for (const sighting of call.seen) checkSighting(timeline, call, window, sighting, calls);
    if (call.listing) checkListing(call, window);
    if (call.alias) checkAlias(timeline, call);
    if (call.increment) checkTotal(timeline, call, calls);
  }
  checkSerializable(timeline, calls, commits);
}

/** A call that ended in doubt never learnt the id that its client made up. */
function nameGeneratedEdge({ moments }: Timeline, call: Call): void {
  const [write] = call.writes ?? [];
  if (write?.do !== 'add' || write.id !== GENERATED) return;
  const ids = moments.flatMap(({ graph, changed }) =>
    changed.filter((id) => graph.get(id)?.properties.by === call.name),
  );
  call.writes = [{ ...write, id: ids[0] ?? GENERATED }];
}

/** A cache may hide others' writes, but never the client's own. */
function windowOf(timeline: Timeline, reader: Call, commits: Map<Call, Moment>): Window {
  const moments = timeline.between(reader.readsFrom, reader.end);
  if (reader.readsFrom === reader.start) return () => moments;
  const own = [...commits].filter(
    ([{ client, outcome, end }]) => client === reader.client && outcome === 'ok' && end < reader.start,
  );
  return (id) => {
    const lastOwn = own.findLast(([, { changed }]) => changed.includes(id))?.[1];
    return moments.slice(Math.max(0, moments.indexOf(lastOwn)));
  };
}

/** The calls and the changes to the graph, in order. */
export function narrate({ timeline, calls }: World): string {
  const lines = [
    ...calls.map(({ start, name, client, text }) => [start, `${client} starts ${name}: ${text}`]),
    ...calls.map(({ end, name, outcome, seen, listing, error }) => {
      const shown = listing ? listing.hits.map(({ id }) => id) : seen.map(({ id, element }) => id + describe(element));
      return [end, `  ${name} ends: ${outcome} ${error?.message ?? shown.join(' ')}`];
    }),
    ...timeline.moments.map(({ tick, changed, graph, indexes, purged }) => {
      const states = changed.map((id) => `${id} = ${describe(graph.get(id))}`);
      const catalog = indexes.map(
        ({ number, label, properties, state }) => `${number} ${label}.${properties} ${state}`,
      );
      if (purged) return [tick, `    * ${purged} is purged`];
      return [tick, `    * ${changed.length > 0 ? states.join(', ') : `catalog: ${catalog.join(', ')}`}`];
    }),
  ];
  return lines
    .sort(([a], [b]) => a - b)
    .map(([tick, line]) => `${String(tick).padStart(8)} ${line}`)
    .join('\n');
}
