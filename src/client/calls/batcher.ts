import type { Environment } from '../environment.js';

/** Past this, callers queue up, which makes the next batch larger and cheaper for each. */
const MAX_IN_FLIGHT = 4;
/** A batch this slow is waiting on one server, and no longer holds up the rest. */
const STALLED_MS = 250;
const MAX_BATCH_ITEMS = 2048;

interface Caller<Item, Result> {
  readonly items: readonly Item[];
  resolve(results: Result[]): void;
  reject(error: unknown): void;
}

/** Lets concurrent callers share round trips. A caller's items are always sent after it asked. */
export class Batcher<Item, Result> {
  #queue: Caller<Item, Result>[] = [];
  readonly #shared = new Map<Item, Promise<Result[]>>();
  readonly #inFlight = new Set<{ readonly sentAt: number }>();
  #scheduled = false;
  #watching = false;

  constructor(
    private readonly environment: Environment,
    private readonly send: (items: readonly Item[]) => Promise<Result[]>,
  ) {}

  add(items: readonly Item[]): Promise<Result[]> {
    if (items.length === 0) return Promise.resolve([]);
    return new Promise((resolve, reject) => {
      this.#queue.push({ items, resolve, reject });
      this.#schedule();
    });
  }

  /** Sends the item once for all who pass the same object before the next batch leaves. */
  share(item: Item): Promise<Result[]> {
    const result = this.#shared.get(item) ?? this.add([item]);
    this.#shared.set(item, result);
    return result;
  }

  #schedule(): void {
    if (this.#scheduled || this.#queue.length === 0) return;
    this.#scheduled = true;
    this.environment.defer(() => {
      this.#scheduled = false;
      while (this.#queue.length > 0 && this.#inFlight.size < MAX_IN_FLIGHT) void this.#sendNext();
      if (this.#queue.length > 0 && !this.#watching) void this.#watchForStalls();
    });
  }

  async #watchForStalls(): Promise<void> {
    this.#watching = true;
    await this.environment.sleep(STALLED_MS / 10);
    this.#watching = false;
    const now = this.environment.monotonic();
    for (const flight of this.#inFlight) if (now - flight.sentAt > STALLED_MS) this.#inFlight.delete(flight);
    this.#schedule();
  }

  async #sendNext(): Promise<void> {
    let count = 0;
    for (let size = 0; count < this.#queue.length && size < MAX_BATCH_ITEMS; count++) {
      size += (this.#queue[count] as Caller<Item, Result>).items.length;
    }
    const callers = this.#queue.splice(0, count);
    const flight = { sentAt: this.environment.monotonic() };
    this.#shared.clear();
    this.#inFlight.add(flight);
    try {
      const items: Item[] = [];
      for (const caller of callers) for (const item of caller.items) items.push(item);
      const results = await this.send(items);
      let at = 0;
      for (const caller of callers) {
        caller.resolve(results.slice(at, at + caller.items.length));
        at += caller.items.length;
      }
    } catch (error) {
      for (const caller of callers) caller.reject(error);
    }
    this.#inFlight.delete(flight);
    this.#schedule();
  }
}
