import { LimitError } from '../../model/errors.js';
import { type Item, isElement, PropertyRef } from '../items.js';
import { partsOf } from './collections.js';

const MAX_DEPTH = 256;
const WORTH_REMEMBERING = 4096;

interface Measure {
  readonly bytes: number;
  readonly depth: number;
}

// Items share their parts. Remembering the large ones keeps measuring linear, however far they would unfold.
const measured = new WeakMap<object, Measure>();

function leafSize(item: Item): number {
  if (typeof item === 'string') return 16 + item.length;
  if (typeof item !== 'object' || item === null) return 8;
  if (isElement(item)) return item.holder ? 240 : 80;
  if (item instanceof PropertyRef) return 280 + sizeOf(item.value);
  return item instanceof Uint8Array ? 64 + item.length : 32;
}

function measure(container: object, parts: Iterable<Item>, level: number): Measure {
  let bytes = 48;
  let depth = 1;
  for (const part of parts) {
    const inner = level < MAX_DEPTH ? measureIfContainer(part, level + 1) : { bytes: 0, depth: MAX_DEPTH };
    bytes += 8 + (inner ? inner.bytes : leafSize(part));
    if (inner) depth = Math.max(depth, inner.depth + 1);
    if (depth > MAX_DEPTH) throw new LimitError(`A value in a traversal nests at most ${MAX_DEPTH} deep.`);
  }
  const result = { bytes, depth };
  if (bytes > WORTH_REMEMBERING) measured.set(container, result);
  return result;
}

function measureIfContainer(item: Item, level: number): Measure | undefined {
  if (typeof item !== 'object' || item === null || isElement(item)) return undefined;
  const known = measured.get(item);
  if (known) return known;
  const parts = partsOf(item);
  return parts && measure(item, parts, level);
}

/** About how many bytes the item takes, with shared parts counted each time they occur. */
export function sizeOf(item: Item): number {
  return measureIfContainer(item, 0)?.bytes ?? leafSize(item);
}
