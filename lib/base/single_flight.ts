/** Wraps `work` so that callers who come while it runs share that run. */
export function singleFlight<T>(work: () => Promise<T>): () => Promise<T> {
  let running: Promise<T> | undefined;
  return () => running ??= work().finally(() => running = undefined);
}
