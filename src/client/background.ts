/** Keeps track of work that no caller waits for, so that `close` can. */
export class Background {
  #running = 0;
  #waiters: (() => void)[] = [];

  get running(): number {
    return this.#running;
  }

  /** A failure goes no further: whatever such work leaves undone, readers see through and others finish. */
  track(work: Promise<unknown>): void {
    this.#running++;
    work.then(this.#finished, this.#finished);
  }

  idle(): Promise<void> {
    return this.#running === 0 ? Promise.resolve() : new Promise((resolve) => this.#waiters.push(resolve));
  }

  readonly #finished = (): void => {
    if (--this.#running === 0) for (const resolve of this.#waiters.splice(0)) resolve();
  };
}
