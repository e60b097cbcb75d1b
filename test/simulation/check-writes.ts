import { type Call, IN_DOUBT, Violation } from './calls.js';
import {
  appliedAll,
  brokenInvariant,
  describe,
  type Graph,
  joinsSame,
  nextState,
  refusals,
  uniqueValues,
  type Write,
} from './model.js';
import type { Moment, Timeline } from './timeline.js';

export const REFUSALS = ['NOT_FOUND', 'ALREADY_EXISTS', 'VERSION_MISMATCH', 'UNIQUE_VIOLATION'];

export function checkInvariants({ moments }: Timeline): void {
  const versions = new Map<string, number>();
  for (const { tick, graph, indexes, changed, purged } of moments) {
    versions.delete(purged);
    const broken = brokenInvariant(
      graph,
      indexes.filter(({ unique, state }) => unique && state === 'active'),
    );
    if (broken) throw new Violation(broken.includes('own') ? 'one owner' : 'no ghosts', `at tick ${tick} ${broken}`);
    for (const id of changed.filter((kept) => graph.has(kept))) {
      if (graph.get(id).version <= versions.get(id)) throw new Violation('versions grow', `${id} at tick ${tick}`);
      versions.set(id, graph.get(id).version);
    }
  }
}

function sameGraph(a: Graph | undefined, b: Graph): boolean {
  if (a?.size !== b.size) return false;
  for (const [id, mine] of a) {
    const theirs = b.get(id);
    if (mine !== theirs && (describe(mine) !== describe(theirs) || mine.counterSince !== theirs.counterSince))
      return false;
  }
  return true;
}

/**
 * Each change to the graph must be the whole effect, as the model works it out, of one call that was
 * running or had ended in doubt. Each acknowledged write must be one of those changes, and none is two.
 * Gives the moment of each call that alone can explain one.
 */
export function checkCommits(timeline: Timeline, calls: readonly Call[]): Map<Call, Moment> {
  const writers = calls.filter(({ writes, outcome }) => writes?.length && (outcome === 'ok' || outcome === IN_DOUBT));
  const causes = new Map<Moment, Call[]>();
  for (const [i, moment] of timeline.moments.entries()) {
    const before = timeline.moments[i - 1]?.graph;
    if (!before || sameGraph(before, moment.graph)) continue;
    const running = writers.filter(
      ({ start, end, outcome }) => start <= moment.tick && (moment.tick <= end || outcome !== 'ok'),
    );
    causes.set(
      moment,
      running.filter(({ writes }) => sameGraph(appliedAll(before, writes), moment.graph)),
    );
  }
  const stray = unmatched(causes);
  if (stray)
    throw new Violation('whole writes', `no call explains the change to ${stray.changed} at tick ${stray.tick}`);

  const mayDoNothing = ({ start, end, writes, claimsEffect }: Call) =>
    !claimsEffect && timeline.between(start, end).some(({ graph }) => sameGraph(appliedAll(graph, writes), graph));
  const acknowledged = writers.filter((call) => call.outcome === 'ok' && !mayDoNothing(call));
  const effectsOf = (call) => [...causes.keys()].filter((moment) => causes.get(moment).includes(call));
  const lost = unmatched(new Map(acknowledged.map((call) => [call, effectsOf(call)])));
  if (lost) throw new Violation('no lost writes', `${lost.name} was acknowledged and never took effect`);

  const certain = [...causes].filter(([, [call, rival]]) => !rival && effectsOf(call).length === 1);
  return new Map(certain.map(([moment, [call]]) => [call, moment]));
}

/** A key that cannot have an option to itself, found by augmenting paths. */
function unmatched<Key, Option>(options: Map<Key, Option[]>): Key | undefined {
  const holders = new Map<Option, Key>();
  const place = (key: Key, tried: Set<Option>): boolean =>
    options.get(key).some((option) => {
      if (tried.has(option)) return false;
      tried.add(option);
      return (!holders.has(option) || place(holders.get(option), tried)) && Boolean(holders.set(option, key));
    });
  return [...options.keys()].find((key) => !place(key, new Set()));
}

/** A refusal needs a reason that held during the call: a dead client's claim, for one, is none. */
export function checkRefusal(timeline: Timeline, call: Call): void {
  if (!REFUSALS.includes(call.outcome) || call.transactional) return;
  const moments = timeline.between(call.start, call.end);
  if (call.index) {
    const hasDuplicates = moments.some(({ graph }) => brokenInvariant(graph, [call.index]));
    if (call.outcome !== 'UNIQUE_VIOLATION' || hasDuplicates) return;
    throw new Violation('true refusals', `${call.name} reported duplicates where there were none`);
  }
  const write: Write = call.writes?.[0] ?? { do: 'update', id: call.increment.id, patch: {} };
  const isReason = ({ graph, indexes }: Moment) => {
    if (call.outcome !== 'UNIQUE_VIOLATION') return refusals(graph, write).includes(call.outcome);
    const unique = indexes.filter((index) => index.unique);
    const taken = [...graph].flatMap(([id, element]) => (id === write.id ? [] : uniqueValues(element, unique)));
    const wanted = moments.flatMap((base) => uniqueValues(nextState(base.graph.get(write.id), write), unique));
    return wanted.some((value) => taken.includes(value));
  };
  if (!moments.some(isReason)) throw new Violation('true refusals', `${call.name} got ${call.outcome} for no reason`);
}

/** An edge added only if absent may lose a race to a plain add, but not to its own kind or to an old edge. */
export function checkSoleEdge(timeline: Timeline, call: Call, moment: Moment, calls: readonly Call[]): void {
  const soleWrites = ({ writes = [] }) => writes.filter((write) => write.ifAbsent);
  const during = timeline.between(call.start, moment.tick);
  for (const write of soleWrites(call)) {
    if (moment.graph.get(write.id)?.properties.by !== write.element.properties.by) continue;
    for (const [id, rival] of moment.graph) {
      if (moment.changed.includes(id) || !joinsSame(rival, write.element)) continue;
      const wasThereThroughout = during.every(({ graph }) => graph.has(id) && joinsSame(graph.get(id), rival));
      const isSoleToo = calls.flatMap(soleWrites).some(({ element }) => element.properties.by === rival.properties.by);
      if (wasThereThroughout || isSoleToo)
        throw new Violation('sole edges', `${call.name} added ${write.id} beside ${id}`);
    }
  }
}
