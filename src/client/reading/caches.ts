import { LRUCache } from 'lru-cache';
import type { StoredElement } from '../../layout/element-body.js';
import type { ElementKind } from '../../model/elements.js';
import { InvalidArgumentError } from '../../model/errors.js';
import { type Id, type IdKey, idKey } from '../../model/ids.js';
import type { Environment } from '../environment.js';
import { nameKey } from '../protocol/element-state.js';
import type { AdjacentEdge } from './hits.js';

const MAX_WRITTEN_EDGES = 50_000;

export interface CacheLimits {
  /** By default 32 MiB. 0 turns the cache off. */
  readonly maxBytes?: number | undefined;
  /** For how long another client's write may stay hidden. By default 1,000. */
  readonly ttlMs?: number | undefined;
}

export interface CacheOptions {
  readonly elements?: CacheLimits | undefined;
  readonly adjacency?: CacheLimits | undefined;
}

export interface CacheStatistics {
  readonly hits: number;
  readonly misses: number;
  readonly entries: number;
  readonly bytes: number;
}

interface Entry<T> {
  readonly variant: string;
  readonly value: T;
  readonly bytes: number;
  /** Counted from before the read was sent. */
  readonly staleAt: number;
}

/** A read under way. It may fill the cache only if its subject was not forgotten meanwhile. */
export interface Flight<Shared> {
  readonly variant: string;
  readonly staleAt: number;
  readonly shared: Shared;
}

/** Holds, for each element, the answers to a few variants of one kind of read. */
export class ReadCache<T, Shared> {
  readonly #entries: LRUCache<string, readonly Entry<T>[]> | undefined;
  readonly #flights = new Map<string, Flight<Shared>[]>();
  readonly #ttlMs: number;
  #hits = 0;
  #misses = 0;

  constructor(
    private readonly environment: Environment,
    { maxBytes = 32 * 2 ** 20, ttlMs = 1000 }: CacheLimits = {},
  ) {
    if (!(Number.isSafeInteger(maxBytes) && maxBytes >= 0 && ttlMs >= 0)) {
      throw new InvalidArgumentError('A cache’s maxBytes and ttlMs are numbers of 0 or more, and maxBytes is whole.');
    }
    const sizeCalculation = (entries: readonly Entry<T>[]): number =>
      entries.reduce((sum, { bytes }) => sum + bytes, 100);
    this.#entries = maxBytes > 0 && ttlMs > 0 ? new LRUCache({ maxSize: maxBytes, sizeCalculation }) : undefined;
    this.#ttlMs = ttlMs;
  }

  get enabled(): boolean {
    return this.#entries !== undefined;
  }

  /** The cached answer, or else an equal read under way. `now` is the monotonic clock. */
  find(key: string, variant: string, now: number): Entry<T> | Flight<Shared> | undefined {
    const usable = (item: Entry<T> | Flight<Shared>): boolean => item.variant === variant && item.staleAt > now;
    return this.#entries?.get(key)?.find(usable) ?? this.#flights.get(key)?.find(usable);
  }

  /** A miss is what had to be read from the store. */
  count(asked: number, misses: number): void {
    this.#hits += asked - misses;
    this.#misses += misses;
  }

  /** When a read that starts now goes stale. */
  nextStaleAt(): number {
    return this.environment.monotonic() + this.#ttlMs;
  }

  begin(key: string, variant: string, shared: Shared): Flight<Shared> {
    const flight = { variant, shared, staleAt: this.nextStaleAt() };
    this.#flights.set(key, [...(this.#flights.get(key) ?? []), flight]);
    return flight;
  }

  /** Ends the flight, keeping its answer if it has one. */
  land(key: string, flight: Flight<Shared>, answer?: { readonly value: T; readonly bytes: number }): void {
    const flights = this.#flights.get(key);
    if (!flights?.includes(flight)) return;
    if (flights.length === 1) this.#flights.delete(key);
    else
      this.#flights.set(
        key,
        flights.filter((other) => other !== flight),
      );
    if (!answer) return;
    const { variant, staleAt } = flight;
    const others = this.#entries?.peek(key)?.filter((entry) => entry.variant !== variant) ?? [];
    this.#entries?.set(key, [...others.slice(-7), { variant, staleAt, value: answer.value, bytes: answer.bytes }]);
  }

  forget(key: string): void {
    this.#entries?.delete(key);
    this.#flights.delete(key);
  }

  clear(): void {
    this.#entries?.clear();
    this.#flights.clear();
  }

  statistics(): CacheStatistics {
    return {
      hits: this.#hits,
      misses: this.#misses,
      entries: this.#entries?.size ?? 0,
      bytes: this.#entries?.calculatedSize ?? 0,
    };
  }
}

export class Caches {
  readonly elements: ReadCache<StoredElement | undefined, Promise<StoredElement | undefined>>;
  /** A flight's promise settles when it has its first reply. */
  readonly adjacency: ReadCache<readonly AdjacentEdge[], Promise<unknown>>;
  /** Whether reads may plan with a catalog that is up to a lease old. */
  readonly catalog: boolean;

  /** For each edge written lately, the `staleAt` up to which a list was read before that. */
  readonly #writtenEdges = new Map<IdKey, number>();

  constructor(
    private readonly environment: Environment,
    options: CacheOptions | boolean = true,
  ) {
    const off = { maxBytes: 0 };
    const { elements, adjacency }: CacheOptions = options === true ? {} : options || { elements: off, adjacency: off };
    this.elements = new ReadCache(environment, elements);
    this.adjacency = new ReadCache(environment, adjacency);
    this.catalog = options !== false;
  }

  /** For an edge, `images` name the ends whose adjacency holds it. */
  forget(kind: ElementKind, id: Id, ...images: (StoredElement | undefined)[]): void {
    if (this.elements.enabled) this.elements.forget(nameKey(kind, id));
    if (kind !== 'edge' || !this.adjacency.enabled) return;
    this.#noteWritten(idKey(id));
    for (const image of images) {
      if (image) for (const end of [image.from, image.to]) this.adjacency.forget(nameKey('vertex', end as Id));
    }
  }

  clear(): void {
    this.elements.clear();
    this.adjacency.clear();
    this.#writtenEdges.clear();
  }

  /** Another client may have given an edge new ends, so a list under its old ones can predate this handle's write. */
  predatesWrite(hits: readonly AdjacentEdge[], staleAt: number): boolean {
    const written = this.#writtenEdges;
    return written.size > 0 && hits.some(({ id }) => staleAt < (written.get(idKey(id)) ?? Number.NEGATIVE_INFINITY));
  }

  #noteWritten(edge: IdKey): void {
    const written = this.#writtenEdges;
    const now = this.environment.monotonic();
    if (written.size >= MAX_WRITTEN_EDGES) {
      for (const [key, staleAt] of written) if (staleAt < now) written.delete(key);
      if (written.size >= MAX_WRITTEN_EDGES / 2) this.clear();
    }
    written.set(edge, this.adjacency.nextStaleAt());
  }
}
