import type { ReadCost } from '../model/reader.js';
import type { ExecuteOptions, ExplainedStep, Explanation, Profile, ProfiledStep, Target } from './options.js';
import type { Plan } from './plan.js';
import { stepToGremlin } from './plan-text.js';
import { Compiler, type Trace, type Tracing } from './planner/compiler.js';
import { stepsOf } from './planner/nodes.js';
import { approved, explained, openRun, startRoot } from './prepare.js';
import type { Operator, Stream } from './runtime/frame.js';

const LONGEST_STEP_TEXT = 72;
const SCAN_NOTES = { all: ' [FULL SCAN]', label: ' [label scan]', none: '' };

function textOf({ node }: Trace): string {
  const text = stepsOf(node).map(stepToGremlin).join('.');
  return text.length > LONGEST_STEP_TEXT ? `${text.slice(0, LONGEST_STEP_TEXT - 1)}…` : text;
}

/** Each step and those beneath it, with the step's text indented by its depth. */
function outline<Step extends { step: string; children: readonly (readonly Step[])[] }>(
  steps: readonly Step[],
  depth = 0,
): Step[] {
  return steps.flatMap((each) => [
    { ...each, step: '  '.repeat(depth) + each.step },
    ...outline(each.children.flat(), depth + 1),
  ]);
}

async function describe(trace: Trace): Promise<ExplainedStep> {
  const access = await trace.access?.();
  const children = await Promise.all(trace.children.map((traces) => Promise.all(traces.map(describe))));
  return { step: textOf(trace), ...(access && { access: access.description, scans: access.scans }), children };
}

/** How each step would read the graph. Nothing is read or written. */
export async function explain(plan: Plan, target: Target, options: ExecuteOptions = {}): Promise<Explanation> {
  const run = openRun(plan, target, { ...options, forbidScans: false });
  try {
    const tracing: Tracing = { root: [] };
    new Compiler(run, tracing).compile(approved(plan, run), 'root');
    const steps = await Promise.all(tracing.root.flat().map(describe));
    const lines = outline(steps);
    const text = lines.map(({ step, access, scans = 'none' }) =>
      access ? `${step}  <- ${access}${SCAN_NOTES[scans]}` : step,
    );
    return { steps, fullScan: lines.some(({ scans }) => scans === 'all'), text: text.join('\n') };
  } finally {
    run.close();
  }
}

class Meter {
  traversers = 0;
  count = 0;
  calls = 0;
  rows = 0;
  milliseconds = 0;

  constructor(private readonly cost: ReadCost) {}

  private mark(sign: number): void {
    this.calls += sign * this.cost.calls;
    this.rows += sign * this.cost.rows;
    this.milliseconds += sign * performance.now();
  }

  /** Adds what is spent while the stream works, or takes it away if the sign is -1. */
  private async *metered(stream: Stream, sign: number): Stream {
    this.mark(-sign);
    try {
      for await (const batch of stream) {
        for (const { bulk } of sign > 0 ? batch : []) {
          this.traversers++;
          this.count += bulk;
        }
        this.mark(sign);
        try {
          yield batch;
        } finally {
          this.mark(-sign);
        }
      }
    } finally {
      this.mark(sign);
    }
  }

  /** The step's own share: what it spends, less what the steps before it do meanwhile. */
  around(operator: Operator): Operator {
    return (source, frame) =>
      this.metered(
        operator((wishes) => this.metered(source(wishes), -1), frame),
        1,
      );
  }
}

function table({ steps, results, calls, rows, milliseconds }: Omit<Profile, 'text'>): string {
  const total = { step: 'total', traversers: '', count: results, calls, rows, milliseconds };
  const lines = [...outline(steps), total].map((each) =>
    [each.step, each.traversers, each.count, each.calls, each.rows, each.milliseconds.toFixed(2)].map(String),
  );
  lines.unshift(['step', 'traversers', 'results', 'calls', 'rows', 'ms']);
  const width = (column: number): number =>
    lines.reduce((widest, line) => Math.max(widest, line[column]?.length ?? 0), 0);
  const widths = lines[0]?.map((_, column) => width(column)) ?? [];
  return lines
    .map((line) =>
      line.map((cell, i) => (i === 0 ? cell.padEnd(widths[i] ?? 0) : cell.padStart(widths[i] ?? 0))).join('  '),
    )
    .join('\n');
}

/** Runs the plan, writes included, and reports what each step cost. The results are counted and thrown away. */
export async function profile(plan: Plan, target: Target, options: ExecuteOptions = {}): Promise<Profile> {
  const cost: ReadCost = { calls: 0, rows: 0 };
  const run = openRun(plan, target, options, cost);
  const meters = new Map<Trace, Meter>();
  const wrap = (trace: Trace, operator: Operator): Operator => {
    const meter = new Meter(cost);
    meters.set(trace, meter);
    return meter.around(operator);
  };
  const measured = (trace: Trace): ProfiledStep => {
    const { traversers, count, calls, rows, milliseconds } = meters.get(trace) as Meter;
    const children = trace.children.map((traces) => traces.map(measured));
    return { step: textOf(trace), traversers, count, calls, rows, milliseconds: Math.max(milliseconds, 0), children };
  };
  try {
    const tracing: Tracing = { root: [], wrap };
    const started = performance.now();
    let results = 0;
    for await (const batch of startRoot(new Compiler(run, tracing).compile(approved(plan, run), 'root'), run)) {
      for (const { bulk } of batch) results += bulk;
    }
    const report = {
      steps: tracing.root[0]?.map(measured) ?? [],
      results,
      ...cost,
      milliseconds: performance.now() - started,
    };
    return { ...report, text: table(report) };
  } catch (error) {
    throw explained(error, run);
  } finally {
    run.close();
  }
}
