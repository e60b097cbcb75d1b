// npm run simulate -- [--histories N] [--seed FIRST]. With a seed alone, it replays and narrates that history.
import { parseArgs } from 'node:util';
import { narrate } from './check.js';
import { History } from './history.js';
import { simulate } from './simulate.js';

const { values } = parseArgs({ options: { histories: { type: 'string' }, seed: { type: 'string' } } });
const seed = Number(values.seed ?? 1);
const count = Number(values.histories ?? 10_000);

if (!Number.isInteger(seed) || !Number.isInteger(count) || count < 1) {
  console.error('--seed and --histories take whole numbers.');
  process.exitCode = 2;
} else if (values.seed && !values.histories) {
  const history = new History(seed);
  await history.run().finally(() => console.log(narrate(history.world)));
} else {
  // Refusals are frequent, and a replay shows the stack of one that matters.
  Error.stackTraceLimit = 0;
  const tally = new Map();
  let failures = 0;
  for await (const failure of simulate(seed, count, tally)) {
    failures++;
    console.log(`--seed ${failure.seed}: ${failure.error.message}`);
  }
  const { user, system } = process.cpuUsage();
  console.log(Array.from(tally, ([name, times]) => `${name}: ${times}`).join(', '));
  console.log(`${count} histories, ${failures} failed, ${((user + system) / 1000 / count).toFixed(1)} ms of CPU each.`);
  process.exitCode = failures > 0 ? 1 : 0;
}
