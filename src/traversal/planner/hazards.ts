import { isWritingStep, Plan, type Step, someStep } from '../plan.js';
import { isToken } from '../tokens.js';
import { isLocal, type Node, stepsOf } from './nodes.js';
import { allSteps, effectName, hasEffect, isBarrier, isHop, scans, someNested, stringsIn } from './traits.js';

/** What must happen to a step's input so that running in batches gives what running one by one would. */
export interface Guard {
  /** Finish the earlier steps first, so that the write cannot feed their scan. */
  drains: boolean;
  /** `single`: one traverser at a time, since each may see what the last one did. */
  feeds: 'bulked' | 'unbulked' | 'single';
}

const ADDING = new Set(['addV', 'addE', 'mergeV', 'mergeE']);
const NAME_READERS = new Set(['select', 'where', 'math', 'format', 'cap']);
// These never look at the graph, so a child made only of them cannot see an earlier parent's write.
const BLIND = new Set(['addV', 'addE', 'property', 'from', 'to', 'as', 'select', 'constant', 'identity', 'unfold']);

function anyStep(node: Node, test: (step: Step) => boolean): boolean {
  return someStep(new Plan([...stepsOf(node)]), test);
}

/** Whether the step can move an element within, or into, a range that an earlier step reads. */
function disturbs(step: Step, earlier: readonly Node[]): boolean {
  if (ADDING.has(step.name)) return true;
  if (step.name !== 'property' && step.name !== 'mutate') return false;
  const key = step.args.find((argument) => !isToken(argument, 'Cardinality'));
  const filtersOnKey = ({ name, args }: Step): boolean =>
    (name === 'has' || name === 'by') && (typeof key !== 'string' || args.includes(key));
  return earlier.some((node) => anyStep(node, filtersOnKey));
}

function seesOwnWrites(node: Node): boolean {
  if (node.name === 'repeat') return false;
  const steps = stepsOf(node);
  if (node.name === 'property') {
    const [key] = stringsIn(node.args);
    if (someNested(steps, scans) && someNested(steps, ({ args }) => args.includes(key ?? null))) return true;
  }
  const looks = (step: Step): boolean => !BLIND.has(step.name) || isHop(step);
  return someNested(steps, (step) => isWritingStep(step) && step.name !== 'drop') && someNested(steps, looks);
}

/** The side effects that the node's children add to, one parent after another. */
function lazyEffects(node: Node): string[] {
  if (node.name === 'repeat') return [];
  const own = stepsOf(node);
  return allSteps(own)
    .slice(own.length)
    .flatMap((step) => effectName(step) ?? []);
}

function reads(node: Node, effect: string): boolean {
  const mentions = ({ name, args }: Step): boolean =>
    NAME_READERS.has(name) &&
    stringsIn(args).some((text) => (name === 'math' || name === 'format' ? text.includes(effect) : text === effect));
  return node.name !== 'cap' && anyStep(node, mentions);
}

/** The nodes that a later step may stop asking before they have seen all of their input. */
function cutShort(nodes: readonly Node[]): Set<Node> {
  const cut = new Set<Node>();
  let limited = false;
  for (const node of nodes.toReversed()) {
    if (limited) cut.add(node);
    if (isBarrier(node) || node.name === 'barrier') limited = false;
    else limited ||= (node.name === 'limit' || node.name === 'range') && !isLocal(node);
  }
  return cut;
}

/** A guard for each node, or `undefined` if the traversal has no effects and needs none. */
export function guardsFor(nodes: readonly Node[], plan: Plan): Guard[] | undefined {
  if (!someStep(plan, hasEffect)) return undefined;
  const guards = nodes.map((): Guard => ({ drains: false, feeds: 'bulked' }));
  const cut = cutShort(nodes);
  let scanning: Node[] = [];
  for (const [i, node] of nodes.entries()) {
    const guard = guards[i] as Guard;
    if (scanning.length > 0 && anyStep(node, (step) => disturbs(step, scanning))) {
      guard.drains = true;
      scanning = [];
    }
    if (isBarrier(node)) scanning = [];
    else if (scanning.length > 0 || anyStep(node, scans)) scanning.push(node);

    const writes = isWritingStep(node) || node.name === 'probe';
    const nests = node.name !== 'repeat' && someNested(stepsOf(node), hasEffect);
    if (isBarrier(node) || !(writes || nests)) continue;
    if (seesOwnWrites(node) || cut.has(node)) guard.feeds = 'single';
    else if (guard.feeds === 'bulked' && node.name !== 'drop') guard.feeds = 'unbulked';
    for (const effect of new Set(lazyEffects(node))) {
      const readers = nodes.flatMap((other, place) => (reads(other, effect) ? [place] : []));
      if (readers.length === 0) continue;
      for (const each of guards.slice(Math.min(i, ...readers), Math.max(i, ...readers) + 1)) each.feeds = 'single';
    }
  }
  return guards;
}
