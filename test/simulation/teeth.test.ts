// Takes one safeguard at a time out of the client, and expects the simulation to notice.
import { afterEach, expect, it, vi } from 'vitest';
import { checkEnds, checkRules, checkSole } from '../../src/client/protocol/checks.js';
import { claimAll } from '../../src/client/protocol/claims.js';
import { fence } from '../../src/client/protocol/row-writes.js';
import { ReadCache } from '../../src/client/reading/caches.js';
import { Workspace } from '../../src/client/writing/workspace.js';
import { isMark } from '../../src/layout/derived-cells.js';
import type { Theme } from './mix.js';
import { simulate } from './simulate.js';
import type { Sabotage } from './world.js';

vi.mock('../../src/client/protocol/checks.js', { spy: true });
vi.mock('../../src/client/protocol/claims.js', { spy: true });
vi.mock('../../src/client/protocol/row-writes.js', { spy: true });

afterEach(() => {
  vi.resetAllMocks();
  vi.restoreAllMocks();
});

async function expectBroken(promises: RegExp, theme: Theme, sabotage?: Sabotage) {
  const broken = [];
  for await (const { error } of simulate(1, 1000, undefined, { theme, sabotage })) {
    broken.push(error.promise);
    if (promises.test(error.promise)) break;
  }
  expect(broken.join()).toMatch(promises);
}

const replacing = (method, replacement) => (link) =>
  Object.assign(link, { [method]: replacement(link[method].bind(link)) });

it('fails without the endpoint check', async () => {
  vi.mocked(checkEnds).mockResolvedValue();
  await expectBroken(/no ghosts/, 'ends');
});

it('fails without the pending marks', async () => {
  const unmarked = (change) => ({ ...change, put: change.put?.filter((cell) => !isMark(cell)) });
  await expectBroken(
    /one graph|verify finds nothing/,
    'ends',
    replacing('mutate', (mutate) => (changes, options) => mutate(changes.map(unmarked), options)),
  );
});

it('fails without fencing', async () => {
  vi.mocked(fence).mockResolvedValue();
  await expectBroken(/dead clients hold nothing/, 'claims');
});

it('fails if a write that was fenced off or overtaken can still commit', async () => {
  const unconditional = (change) => ({ ...change, expect: { family: 'e', qualifier: 'never written', prefix: null } });
  const loosened = (change) => (change.table === 'vertices' ? unconditional(change) : change);
  await expectBroken(
    /versions grow/,
    'claims',
    replacing('compareAndSet', (compareAndSet) => (changes) => compareAndSet(changes.map(loosened))),
  );
});

it('fails if writers do not look for new indexes', async () => {
  vi.mocked(checkRules).mockResolvedValue();
  await expectBroken(/one graph|verify finds nothing/, 'builds');
});

it('fails without claims on unique values', async () => {
  vi.mocked(claimAll).mockResolvedValue();
  await expectBroken(/one owner/, 'claims');
});

it('fails without the check for a rival edge', async () => {
  vi.mocked(checkSole).mockResolvedValue();
  await expectBroken(/sole edges/, 'soleEdges');
});

it('fails if transactions do not validate what they read', async () => {
  vi.spyOn(Workspace.prototype, 'reads').mockReturnValue([]);
  await expectBroken(/serializable transactions/, 'transactions');
});

it('fails if an increment is sent again after a lost reply', async () => {
  await expectBroken(
    /increments apply once/,
    'counters',
    replacing('increment', (increment) => (requests) => increment(requests).catch(() => increment(requests))),
  );
});

it("fails if a client's writes leave its cache alone", async () => {
  vi.spyOn(ReadCache.prototype, 'forget').mockReturnValue();
  await expectBroken(/true reads/, 'caches');
});
