import type { Log } from "./log.ts";

/** Runs one task for each name, side by side, so that a slow one holds up no other. */
export class Workers {
  readonly #running = new Map<string, { again: boolean; done: Promise<void> }>();

  constructor(private readonly log: Log, private readonly failure: string) {}

  get size(): number {
    return this.#running.size;
  }

  has(name: string): boolean {
    return this.#running.has(name);
  }

  /** Starts a task. If it is running, it runs once more, since it may have missed what is new. */
  run(name: string, task: () => Promise<unknown>): void {
    const running = this.#running.get(name);
    if (running) return void (running.again = true);
    const worker = { again: false, done: Promise.resolve() };
    this.#running.set(name, worker);
    worker.done = (async () => {
      do {
        worker.again = false;
        await task().catch((error) => this.log.warn(this.failure, { id: name, error }));
      } while (worker.again);
      this.#running.delete(name);
    })();
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) {
      await Promise.all([...this.#running.values()].map(({ done }) => done));
    }
  }
}
