import type { Run } from './run.js';

const RUN_LENGTH = 8192;

/** A stable sort that gives the event loop its turns: short runs are sorted natively, then merged. */
export async function sorted<Row>(rows: Row[], compare: (a: Row, b: Row) => number, run: Run): Promise<Row[]> {
  if (run.due()) await run.pause();
  if (rows.length <= RUN_LENGTH) {
    let comparisons = 0;
    return rows.sort((a, b) => {
      if (++comparisons % 256 === 0) run.check();
      return compare(a, b);
    });
  }
  const left = await sorted(rows.slice(0, rows.length >> 1), compare, run);
  const right = await sorted(rows.slice(rows.length >> 1), compare, run);
  for (let at = 0, l = 0, r = 0; at < rows.length; at++) {
    const fromLeft = r === right.length || (l < left.length && compare(left[l] as Row, right[r] as Row) <= 0);
    rows[at] = (fromLeft ? left[l++] : right[r++]) as Row;
    if (at % 1024 === 0 && run.due()) await run.pause();
  }
  return rows;
}
