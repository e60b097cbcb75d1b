import { QueryError } from '../../model/errors.js';
import type { Item } from '../items.js';
import type { Token } from '../tokens.js';
import { asMap } from '../values/collections.js';
import { lookUp } from '../values/equality.js';
import type { Traverser } from './traverser.js';

export interface DeclaredEffect {
  readonly value: Item;
  readonly reducer: Token | undefined;
}

export interface Slot {
  value: Item;
  readonly reducer: Token | undefined;
  /** Someone else holds the value, so it must be copied before it grows. */
  shared: boolean;
  /** Set by a step that has gathered more, and builds the value only when it is read. */
  rebuild: (() => Item | Promise<Item>) | undefined;
  /** What the steps that write the slot have gathered. */
  gathered: unknown;
}

/** What the steps that share a slot have gathered. They must all be of one kind. */
export function gatheredIn<Kind>(slot: Slot, kind: new (...args: never[]) => Kind, start: () => Kind): Kind {
  slot.gathered ??= start();
  if (slot.gathered instanceof kind) return slot.gathered;
  throw new QueryError('Steps of different kinds write the same side effect. Give each its own name.');
}

/** A query's named side effects, and the look-up of any name that a step may refer to. */
export class SideEffects {
  private readonly slots = new Map<string, Slot>();

  constructor(declared: ReadonlyMap<string, DeclaredEffect>) {
    for (const [name, { value, reducer }] of declared) this.declare(name, value, reducer);
  }

  /** The slot of that name, which starts with this value unless it exists. */
  declare(name: string, value: Item, reducer?: Token): Slot {
    const slot = this.slots.get(name) ?? { value, reducer, shared: true, rebuild: undefined, gathered: undefined };
    this.slots.set(name, slot);
    return slot;
  }

  /** Brings the named values up to date; all of them if no names are given. Call it before `get` or `resolve`. */
  async settle(names: Iterable<string> = this.slots.keys()): Promise<void> {
    for (const name of names) {
      const slot = this.slots.get(name);
      const rebuild = slot?.rebuild;
      if (!slot || !rebuild) continue;
      slot.rebuild = undefined;
      slot.value = await rebuild();
    }
  }

  /** @param keeps Whether the caller holds on to the value. */
  get(name: string, keeps = true): Item | undefined {
    const slot = this.slots.get(name);
    if (slot && keeps) slot.shared = true;
    return slot?.value;
  }

  /** What a name means to a traverser: a key of its map, else a side effect, else a label on its path. */
  resolve(traverser: Traverser, name: Item, pop?: Token, keeps = true): Item | undefined {
    const map = asMap(traverser.item);
    const inMap = map && lookUp(map, name);
    if (inMap !== undefined || typeof name !== 'string') return inMap;
    return this.slots.has(name) ? this.get(name, keeps) : traverser.selected(name, pop);
  }
}
