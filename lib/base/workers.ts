import type { Log } from "./log.ts";

type Task = () => Promise<unknown>;

/** Runs one task for each name, side by side, so that a slow one holds up no other. */
export class Workers {
  readonly #running = new Map<string, { next?: Task; done: Promise<void> }>();

  constructor(private readonly log: Log, private readonly failure: string) {}

  get size(): number {
    return this.#running.size;
  }

  has(name: string): boolean {
    return this.#running.has(name);
  }

  /** Starts a task or, if one is running, has it follow, since that may have missed what is new. */
  run(name: string, task: Task): void {
    const running = this.#running.get(name);
    if (running) return void (running.next = task);
    const worker: { next?: Task; done: Promise<void> } = { next: task, done: Promise.resolve() };
    this.#running.set(name, worker);
    worker.done = (async () => {
      while (worker.next) {
        const current = worker.next;
        worker.next = undefined;
        await current().catch((error) => this.log.warn(this.failure, { id: name, error }));
      }
      this.#running.delete(name);
    })();
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) {
      await Promise.all([...this.#running.values()].map(({ done }) => done));
    }
  }
}
