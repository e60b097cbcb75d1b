/** How much each item weighs in one respect, and the most that a request may weigh in it. */
export interface Measure<T> {
  readonly of: (item: T) => number;
  readonly most: number;
}

/** Cuts items into runs that keep within every measure. An item too heavy for any run is alone in its own. */
export function* runsWithin<T>(items: Iterable<T>, ...measures: Measure<T>[]): Generator<T[], void> {
  let run: T[] = [];
  let totals = measures.map(() => 0);
  for (const item of items) {
    const weights = measures.map((measure) => measure.of(item));
    totals = totals.map((total, i) => total + (weights[i] as number));
    if (run.length > 0 && measures.some((measure, i) => (totals[i] as number) > measure.most)) {
      yield run;
      run = [];
      totals = weights;
    }
    run.push(item);
  }
  if (run.length > 0) yield run;
}

export function groupBy<T>(items: Iterable<T>, nameOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const name = nameOf(item);
    const group = groups.get(name);
    if (group) group.push(item);
    else groups.set(name, [item]);
  }
  return groups;
}
