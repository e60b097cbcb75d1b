import { withIndex } from '../../src/client/catalog/index-changes.js';
import type { Actor } from './actor.js';
import { Violation } from './calls.js';
import { checkHistory } from './check.js';
import { GRACE_MS, INDEXES, runCreateIndex, runDropIndex, runVerify } from './jobs.js';
import { LONGEST_DELAY_MS, NO_FAULTS } from './link.js';
import { chooseMix, type Theme } from './mix.js';
import { kindOf } from './model.js';
import { ALL_ROUTES, randomQuery } from './queries.js';
import { type Sabotage, World } from './world.js';
import { ALIASES, COUNTED, EDGES, MAILS, VERTICES, WRITE_KINDS, WriteChooser } from './write-calls.js';

/** A total has 64 bits, and each increment takes two. */
const MAX_INCREMENTS = 30;

export interface Variation {
  readonly sabotage?: Sabotage;
  readonly theme?: Theme;
}

/** A few clients work on one small graph under faults. Then the faults stop, and a new client reads it all. */
export class History {
  readonly world: World;
  private readonly chooser: WriteChooser;
  private readonly actions: readonly string[];
  /** Those that this history builds and drops, if it runs jobs at all. */
  private readonly changingIndexes: typeof INDEXES;
  private increments = 0;

  constructor(seed: number, { sabotage, theme }: Variation = {}) {
    this.world = new World(seed, sabotage);
    const { random, timeline } = this.world;
    this.chooser = new WriteChooser(random, 2 + random.below(3), () => timeline.latest.graph);
    this.actions = chooseMix(random, theme);
    this.changingIndexes = this.actions.includes('createIndex') ? [random.pick(INDEXES), random.pick(INDEXES)] : [];
  }

  /** Throws a `Violation` if a promise is broken. */
  async run(): Promise<void> {
    const { scheduler } = this.world;
    await scheduler.run(this.play());
    checkHistory(this.world);
  }

  private async play(): Promise<void> {
    await this.setUp();
    await this.race();
    if (this.world.random.chance(0.1)) await this.raceWithPurge();
    await this.inspect();
  }

  /** Repairs the graph, and lets clients loose again just as the tombstones go. */
  private async raceWithPurge(): Promise<void> {
    const { world } = this;
    let racing: Promise<void>;
    const startRace = () => {
      racing ??= world.scheduler.sleep(GRACE_MS - world.random.spread(1, 100)).then(() => this.race());
      racing.catch(() => {});
    };
    await world.withClient((actor) => runVerify(actor, true, startRace), { rate: 1 });
    await racing;
  }

  private async setUp(): Promise<void> {
    const { world, chooser } = this;
    await world.withClient(async (actor) => {
      const indexes = INDEXES.filter((index) => world.random.chance(this.changingIndexes.includes(index) ? 0.2 : 0.6));
      await actor.client.context.catalog.change(({ document }) => indexes.reduce(withIndex, document));
      for (const kind of ['addVertex', 'addVertex', 'addVertex', 'addEdge'])
        await actor.write((by) => chooser.choose(kind, by));
    });
  }

  private async race(): Promise<void> {
    const { world } = this;
    const { random, scheduler, server } = world;
    const rate = (most) => (random.chance(0.7) ? random.spread(most / 10, most) : 0);
    world.faults = { lost: rate(0.4), stall: rate(0.15), duplicate: rate(0.6), crash: rate(0.15), abort: rate(0.2) };
    scheduler.later(random.spread(10, LONGEST_DELAY_MS), () => server.compact());
    const longestPause = random.pick([1, 20, 20, 3000]);
    let callsLeft = 12 + random.below(16);
    const work = async (actor: Actor, alive: { yes: boolean }) => {
      while (callsLeft > 0 && alive.yes) {
        callsLeft--;
        await scheduler.sleep(random.spread(0.1, longestPause));
        if (alive.yes) await this.act(actor, random.pick(this.actions));
      }
    };
    const keepClientRunning = async () => {
      for (let ended = false; !ended; ) {
        const alive = { yes: true };
        const callers = Array.from({ length: random.pick([1, 1, 2]) });
        ended = await world.withClient((actor) => Promise.all(callers.map(() => work(actor, alive))));
        alive.yes = false;
      }
    };
    await Promise.all(Array.from({ length: 2 + random.below(3) }, keepClientRunning));
    world.faults = NO_FAULTS;
  }

  private act(actor: Actor, action: string): Promise<unknown> {
    const { chooser } = this;
    const { random } = this.world;
    const fresh = random.chance(0.3);
    const anyElement = () => (random.chance(0.7) ? chooser.vertex() : chooser.edge());
    switch (action) {
      case 'transaction': {
        const kinds = ['updateVertex', 'updateVertex', ...WRITE_KINDS.filter((kind) => kind !== 'alias')];
        const reads = Array.from({ length: random.below(3) }, anyElement);
        const writes = Array.from({ length: random.below(4) }, () => random.pick(kinds));
        return actor.transaction([...reads, ...writes.map((kind) => (by) => chooser.choose(kind, by))]);
      }
      case 'increment':
        if (this.increments === MAX_INCREMENTS) return this.act(actor, 'get');
        return actor.increment(random.chance(0.8) ? chooser.vertex() : COUNTED.at(-1), this.increments++);
      case 'createIndex':
        return runCreateIndex(actor, random.pick(this.changingIndexes));
      case 'dropIndex':
        return runDropIndex(actor, random.pick(this.changingIndexes));
      case 'verify':
        return runVerify(actor, random.chance(0.7));
      case 'get':
        return actor.get([anyElement()], fresh);
      case 'findAlias':
        return actor.findAlias(random.pick(ALIASES));
      case 'list':
        return actor.list(randomQuery(random, chooser.vertex()), { fresh });
      case 'page':
        return actor.list(randomQuery(random, chooser.vertex()), {
          fresh,
          pageSize: 1 + random.below(2),
          reverse: random.chance(0.3),
        });
      default:
        return actor.write((by) => chooser.choose(action, by));
    }
  }

  /** With no faults left, every call must succeed, whatever dead clients left behind. */
  private async inspect(): Promise<void> {
    const { random, scheduler, calls } = this.world;
    // Half the time, calls that the network held up are still to land.
    if (random.chance(0.5)) await scheduler.sleep(LONGEST_DELAY_MS);
    const first = calls.length;
    await this.world.withClient(
      async (actor) => {
        await this.readEverything(actor);
        await this.takeFreeValues(actor);
        if (this.changingIndexes.length === 0) return;
        await this.act(actor, 'createIndex');
        await runVerify(actor, false);
      },
      { cache: false },
    );
    const stuck = calls
      .slice(first)
      .find(({ outcome }) => ['CONFLICT', 'UNAVAILABLE', 'OUTCOME_UNKNOWN'].includes(outcome));
    if (stuck) throw new Violation('dead clients hold nothing', `${stuck.name} got ${stuck.outcome}`);
  }

  private async readEverything(actor: Actor): Promise<void> {
    const edges = [...this.world.timeline.latest.graph.keys()].filter((id) => kindOf(id) === 'edge');
    await Promise.all([
      actor.get(VERTICES, true),
      actor.get([...new Set([...EDGES, ...edges])], true),
      ...ALIASES.map((alias) => actor.findAlias(alias)),
      ...ALL_ROUTES.map((query) => actor.list(query, { fresh: true })),
    ]);
  }

  /** The write is refused only if the model agrees that the alias or the value has an owner. */
  private async takeFreeValues(actor: Actor): Promise<void> {
    const { random } = this.world;
    await actor.write((by) => {
      const id = this.chooser.vertex();
      const element = {
        label: 'person',
        properties: { by, mail: random.pick(MAILS) },
        aliases: [random.pick(ALIASES)],
        counterSince: by,
      };
      return { do: 'add', id, element, onConflict: 'replace' };
    });
  }
}
