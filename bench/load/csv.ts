// Why the loader splits CSV itself: `node --import tsx bench/load/csv.ts [rows]`.
// It must know each row's line, and whether an empty cell was quoted. csv-parse tells both only through `cast`.
import { parse } from 'csv-parse/sync';
import { RowSplitter } from '../../src/io/text/rows.js';

const rows = Number(process.argv[2] ?? 200_000);
const text = Array.from(
  { length: rows },
  (_, i) => `${i},${i % 9973},${i % 7919},follows,${i % 10 ? i : '"a, b"'}\n`,
).join('');

const contenders: Record<string, () => number> = {
  tallgraph: () =>
    new RowSplitter({ separator: ',', quote: '"', lineEnd: '\n', skipLines: 0, comments: false }).push(
      text.split('\n'),
      true,
    ).length,
  'csv-parse, cells only': () => parse(text).length,
  'csv-parse, with quoting': () =>
    parse(text, { cast: (cell, { quoting }) => (cell || quoting ? cell : undefined) }).length,
};

for (const [name, split] of Object.entries(contenders)) {
  const seconds = [0, 1, 2].map(() => {
    const before = process.cpuUsage();
    if (split() !== rows) throw new Error(`${name} lost rows.`);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  });
  console.log(`${name.padEnd(24)} ${((Math.min(...seconds) / rows) * 1e6).toFixed(2)} s of CPU for 1,000,000 rows`);
}
