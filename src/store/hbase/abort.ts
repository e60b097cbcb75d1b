/** One listener for each signal, however many calls share it. */
const waiting = new WeakMap<AbortSignal, Set<(reason: unknown) => void>>();

/** Settles as `work` does, or with the signal's reason as soon as it fires. */
export function raceSignal<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  const rejecters = waiting.get(signal) ?? watch(signal);
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason);
    rejecters.add(reject);
    work.then(resolve, reject).finally(() => rejecters.delete(reject));
  });
}

function watch(signal: AbortSignal): Set<(reason: unknown) => void> {
  const rejecters = new Set<(reason: unknown) => void>();
  waiting.set(signal, rejecters);
  const rejectAll = (): void => {
    for (const reject of rejecters) reject(signal.reason);
  };
  signal.addEventListener('abort', rejectAll, { once: true });
  return rejecters;
}
