// Reports a process's CPU time and peak memory on descriptor 3 as it exits.
// The resident size counts the pages of a mapped embedded store, which the system takes back at will,
// so on Linux the memory that the process itself holds is sampled too.
import { existsSync, readFileSync, writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

const STATUS = '/proc/self/status';

if (isMainThread) {
  let ownKb = 0;
  const sample = () => {
    if (existsSync(STATUS)) ownKb = Math.max(ownKb, Number(/RssAnon:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))?.[1]));
  };
  setInterval(sample, 100).unref();
  process.on('exit', () => {
    sample();
    const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
    const report = {
      'CPU s': Math.round((userCPUTime + systemCPUTime) / 1e5) / 10,
      'peak own MB': Math.round(ownKb / 1024) || undefined,
      'peak resident MB': Math.round(maxRSS / 1024),
    };
    writeSync(3, JSON.stringify(report));
  });
}
