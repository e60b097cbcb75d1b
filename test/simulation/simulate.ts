import { History } from './history.js';
import type { Sabotage } from './world.js';

export interface Failure {
  readonly seed: number;
  readonly error: Error & { promise?: string };
  readonly history: History;
}

/** Runs the histories of consecutive seeds, and gives each one that fails. `tally` counts what happened in them. */
export async function* simulate(
  firstSeed: number,
  count: number,
  tally = new Map<string, number>(),
  sabotage?: Sabotage,
): AsyncGenerator<Failure> {
  const add = (name, more = 1) => tally.set(name, (tally.get(name) ?? 0) + more);
  for (let seed = firstSeed; seed < firstSeed + count; seed++) {
    const history = new History(seed, sabotage);
    const error = await history.run().catch((thrown) => thrown);
    const { calls, timeline, scheduler } = history.world;
    for (const { end, outcome } of calls) add(Number.isFinite(end) ? outcome : 'client died');
    add('commits', timeline.moments.filter(({ changed }) => changed.length > 0).length);
    add('events', scheduler.tick);
    if (error) yield { seed, error, history };
  }
}
