import { getHeapStatistics } from 'node:v8';
import { LimitError } from '../../model/errors.js';
import type { Item } from '../items.js';
import { sizeOf } from '../values/size.js';
import type { Traverser } from './traverser.js';

const DEFAULT_BUDGET = getHeapStatistics().heap_size_limit / 2;
const TRAVERSER_BYTES = 72;
export const PATH_NODE_BYTES = 64;

/** A query's memory budget, kept by estimates of what its steps hold. */
export class Memory {
  used = 0;

  constructor(readonly budget: number = DEFAULT_BUDGET) {}

  /** Throws unless that much more would fit. */
  reserve(bytes: number): void {
    if (this.used + bytes <= this.budget) return;
    throw new LimitError(
      `The query needs more than its ${Math.ceil(this.budget / 2 ** 20)} MiB of memory. ` +
        'Filter or limit before steps that gather, such as order(), fold() and dedup(), or raise memoryBytes.',
    );
  }

  /** Gives back a newly built item if it fits. */
  admit<Built extends Item>(item: Built): Built {
    this.reserve(sizeOf(item));
    return item;
  }
}

/** One step's share of the budget. */
export class Lease {
  private bytes = 0;

  constructor(private readonly memory: Memory) {}

  add(bytes: number): void {
    this.memory.reserve(bytes);
    this.bytes += bytes;
    this.memory.used += bytes;
  }

  hold({ item, path, carried }: Traverser): void {
    const sack = carried?.sack === undefined ? 0 : sizeOf(carried.sack);
    this.add(TRAVERSER_BYTES + sizeOf(item) + sack + (path ? 2 * PATH_NODE_BYTES : 0));
  }

  /** Appends `count` copies of the item. */
  append(list: Item[], item: Item, count: number): void {
    this.add((8 + sizeOf(item)) * count);
    for (let i = 0; i < count; i++) list.push(item);
  }

  release(): void {
    this.memory.used -= this.bytes;
    this.bytes = 0;
  }
}
