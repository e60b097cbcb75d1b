// Takes one safeguard at a time out of the client, and expects the simulation to notice.
import { afterEach, expect, it, vi } from 'vitest';
import { checkEnds, checkSole } from '../../src/client/protocol/checks.js';
import { claimAll } from '../../src/client/protocol/claims.js';
import { fence } from '../../src/client/protocol/row-writes.js';
import { ReadCache } from '../../src/client/reading/caches.js';
import { Workspace } from '../../src/client/writing/workspace.js';
import { isMark } from '../../src/layout/derived-cells.js';
import { simulate } from './simulate.js';
import type { Sabotage } from './world.js';

vi.mock('../../src/client/protocol/checks.js', { spy: true });
vi.mock('../../src/client/protocol/claims.js', { spy: true });
vi.mock('../../src/client/protocol/row-writes.js', { spy: true });

afterEach(() => {
  vi.resetAllMocks();
  vi.restoreAllMocks();
});

async function expectBroken(promise: string, sabotage?: Sabotage) {
  const broken = new Set();
  for await (const { error, seed } of simulate(1, 3000, undefined, sabotage)) {
    if (broken.add(error.promise).has(promise)) {
      console.log(promise, seed, [...broken]);
      break;
    }
  }
  expect([...broken]).toContain(promise);
}

const replacing = (method, replacement) => (link) =>
  Object.assign(link, { [method]: replacement(link[method].bind(link)) });

it('fails without the endpoint check', async () => {
  vi.mocked(checkEnds).mockResolvedValue();
  await expectBroken('no ghosts');
});

it('fails without the pending marks', async () => {
  const unmarked = (change) => ({ ...change, put: change.put?.filter((cell) => !isMark(cell)) });
  await expectBroken(
    'one graph',
    replacing('mutate', (mutate) => (changes, options) => mutate(changes.map(unmarked), options)),
  );
});

it('fails without fencing', async () => {
  vi.mocked(fence).mockResolvedValue();
  await expectBroken('dead clients hold nothing');
});

it('fails if a write that was fenced off or overtaken can still commit', async () => {
  const unconditional = (change) => ({ ...change, expect: { family: 'e', qualifier: 'never written', prefix: null } });
  const loosened = (change) => (change.table === 'vertices' ? unconditional(change) : change);
  await expectBroken(
    'versions grow',
    replacing('compareAndSet', (compareAndSet) => (changes) => compareAndSet(changes.map(loosened))),
  );
});

it('fails without claims on unique values', async () => {
  vi.mocked(claimAll).mockResolvedValue();
  await expectBroken('one owner');
});

it('fails without the check for a rival edge', async () => {
  vi.mocked(checkSole).mockResolvedValue();
  await expectBroken('sole edges');
});

it('fails if transactions do not validate what they read', async () => {
  vi.spyOn(Workspace.prototype, 'reads').mockReturnValue([]);
  await expectBroken('serializable transactions');
});

it('fails if an increment is sent again after a lost reply', async () => {
  await expectBroken(
    'increments apply once',
    replacing('increment', (increment) => (requests) => increment(requests).catch(() => increment(requests))),
  );
});

it("fails if a client's writes leave its cache alone", async () => {
  vi.spyOn(ReadCache.prototype, 'forget').mockReturnValue();
  await expectBroken('true reads');
});
