const LONGEST_COMPARED = 40;

/** How many insertions, removals, replacements and swaps of neighbours turn one text into the other. */
function editDistance(a: string, b: string): number {
  const rows = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Number.POSITIVE_INFINITY;
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const replaced = at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]);
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(i - 2, j - 2) + 1 : replaced;
      (rows[i] as number[])[j] = Math.min(replaced, swapped, at(i - 1, j) + 1, at(i, j - 1) + 1);
    }
  }
  return at(a.length, b.length);
}

export function nearestName(typed: string, names: Iterable<string>): string {
  const wanted = typed.slice(0, LONGEST_COMPARED).toLowerCase();
  // Of two names equally far away, the one that starts alike is the likelier.
  const score = (name: string): number =>
    editDistance(wanted, name.toLowerCase()) + (name[0]?.toLowerCase() === wanted[0] ? 0 : 0.5);
  return [...names].map((name) => ({ name, score: score(name) })).reduce((a, b) => (b.score < a.score ? b : a)).name;
}
