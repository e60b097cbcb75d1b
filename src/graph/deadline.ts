import { setMaxListeners } from 'node:events';
import { AbortedError, TimeoutError } from '../model/errors.js';
import type { CallOptions } from '../traversal/builder/host.js';

/** A longer delay would make a timer fire at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** One listener for each signal, since Node warns of a leak when many calls share one. */
const followers = new WeakMap<AbortSignal, Set<() => void>>();

function followersOf(signal: AbortSignal): Set<() => void> {
  const known = followers.get(signal);
  if (known) return known;
  const created = new Set<() => void>();
  followers.set(signal, created);
  signal.addEventListener('abort', () => {
    for (const follow of created) follow();
  });
  return created;
}

/** Joins a call's `signal` and `timeoutMs` into one signal, whose reason is the error to throw. */
export class Deadline {
  readonly #controller = new AbortController();
  readonly #timer: NodeJS.Timeout | undefined;
  readonly #unfollow: (() => void) | undefined;

  constructor(call: string, { signal, timeoutMs }: CallOptions) {
    setMaxListeners(0, this.signal);
    if (signal) {
      const follow = (): void =>
        this.abort(new AbortedError(`${call} was aborted by its signal.`, { cause: signal.reason }));
      const following = followersOf(signal).add(follow);
      this.#unfollow = () => following.delete(follow);
      if (signal.aborted) follow();
    }
    if (timeoutMs !== undefined && timeoutMs <= LONGEST_TIMER_MS) {
      const expire = (): void =>
        this.abort(new TimeoutError(`${call} took more than its ${timeoutMs} ms. Raise timeoutMs, or ask for less.`));
      if (timeoutMs === 0) expire();
      else this.#timer = setTimeout(expire, timeoutMs);
    }
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  abort(reason: Error): void {
    this.#controller.abort(reason);
  }

  release(): void {
    clearTimeout(this.#timer);
    this.#unfollow?.();
  }
}
