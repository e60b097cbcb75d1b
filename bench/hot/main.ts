// The hot graph beside other in-memory graphs: `npm run bench -- hot [--quick] [--cpu]`.
// --quick leaves out the two slowest peers, which no target names.
// --cpu is for a busy machine: it counts processor time, and leaves out what needs two idle cores.
import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CONTENDERS, PEERS } from './contenders.js';
import type { Figures } from './measure.js';
import { measureAlgorithms, measureThreads } from './threads.js';
import { CACHE, EDGES, VERTICES, workload } from './workload.js';

function installPeers(): void {
  const marker = join(CACHE, `installed-${PEERS.join('-').replaceAll('/', '-')}`);
  if (existsSync(marker)) return;
  console.error(`Installing ${PEERS.join(', ')} into ${CACHE}`);
  const flags = ['--prefix', CACHE, '--ignore-scripts', '--no-audit', '--no-fund'];
  execFileSync('npm', ['install', ...flags, ...PEERS], { cwd: CACHE, stdio: ['ignore', 2, 2] });
  writeFileSync(marker, '');
}

function measure(name: string): Figures {
  console.error(`Measuring ${name}`);
  const script = fileURLToPath(new URL('./measure.ts', import.meta.url));
  const args = [
    ...process.execArgv,
    '--expose-gc',
    '--max-old-space-size=4096',
    script,
    name,
    ...process.argv.slice(2),
  ];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 2] }));
}

function printTable(header: string[], rows: string[][]): void {
  console.log(`\n${[header, header.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n')}`);
}

const shown = (value: number): string =>
  value.toLocaleString('en', { maximumFractionDigits: value < 1 ? 2 : value < 100 ? 1 : 0 });
const perEdge = (bytes: number): string => shown(bytes / EDGES);

const edges = await workload();
installPeers();
const skipped = process.argv.includes('--quick') ? ['ngraph.graph', 'graphology'] : [];
const names = Object.keys(CONTENDERS).filter((name) => !skipped.includes(name));
const figures = new Map(names.map((name) => [name, measure(name)]));
if (new Set([...figures.values()].map(({ reached }) => reached)).size > 1) throw new Error('The searches disagree.');

console.log(
  `${shown(VERTICES)} vertices, ${shown(EDGES)} edges. Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}.`,
);
printTable(
  ['Graph', 'Build, ms', 'BFS by callback, ms', 'Bytes an edge, in all'],
  [...figures].map(([name, { buildMs, searchMs, bytes }]) => [name, shown(buildMs), shown(searchMs), perEdge(bytes)]),
);

const ours = figures.get('tallgraph, from arrays') as Required<Figures>;
const oneByOne = figures.get('tallgraph, edge by edge') as Required<Figures>;
const parcel = figures.get('@parcel/graph') as Figures;
const atLeast = (what: string, value: number, goal: number): string[] => [
  what,
  shown(value),
  `${goal} or more`,
  value >= goal ? 'yes' : 'NO',
];
const { topology, ids, properties } = ours.memory;
printTable(
  ['Measure', 'Result', 'Target', 'Met'],
  [
    atLeast(
      `bfs() (${shown(ours.builtInMs)} ms), times as fast as @parcel/graph`,
      parcel.searchMs / ours.builtInMs,
      25,
    ),
    atLeast('BFS by callback, times as fast', parcel.searchMs / ours.searchMs, 25),
    atLeast('Building from arrays, times as fast', parcel.buildMs / ours.buildMs, 5),
    atLeast('Building edge by edge, times as fast', parcel.buildMs / oneByOne.buildMs, 5),
    ['Topology, bytes an edge', perEdge(topology), '20 or less', topology / EDGES <= 20 ? 'yes' : 'NO'],
    ['Ids, bytes an edge', perEdge(ids), '', ''],
    ['Room for properties, bytes an edge', perEdge(properties), '', ''],
    ['Heap allocated by one BFS, bytes an edge', perEdge(ours.garbage), '', ''],
  ],
);

if (!process.argv.includes('--cpu')) {
  const { scaling, attachMs } = await measureThreads(edges);
  printTable(
    ['Threads', 'Result', 'Target', 'Met'],
    [
      atLeast('Two readers, times one', scaling, 1.7),
      ['Attach to 1 edge, ms', shown(attachMs.tiny), '', ''],
      ['Attach to all, ms', shown(attachMs.whole), '', ''],
    ],
  );
  const algorithms = await measureAlgorithms(edges);
  printTable(
    ['Algorithm', 'One thread, ms', 'Two threads, ms', 'By default, ms'],
    [...algorithms].map(([name, times]) => [name, ...times.map(shown)]),
  );
}
