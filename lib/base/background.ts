import type { Clock } from "./clock.ts";
import type { Log } from "./log.ts";

/** A bounded piece of upkeep that any instance may do. `signal` fires when we are closing. */
export type Step = (signal: AbortSignal) => Promise<unknown>;

interface Entry {
  name: string;
  interval: number;
  step: Step;
  startedAt: number;
  woken: boolean;
  hurried?: boolean;
  running?: Promise<void>;
}

const TICK_MS = 250;
const RETRY_MS = 1000;

/** Runs each step when it is due, and never twice at once. A step that throws soon runs again. */
export class Background {
  readonly #entries = new Map<string, Entry>();
  readonly #closing = new AbortController();
  #timer?: ReturnType<typeof setInterval>;

  constructor(private readonly clock: Clock, private readonly log: Log) {}

  add(name: string, interval: number, step: Step): void {
    this.#entries.set(name, { name, interval, step, startedAt: -Infinity, woken: false });
  }

  /** Makes a step due at the next tick, because there may be work for it. */
  wake(name: string): void {
    const entry = this.#entries.get(name);
    if (entry) entry.woken = true;
  }

  /** Like `wake`, but where a timer drives the steps it does not wait for the tick. */
  hurry(name: string): void {
    const entry = this.#entries.get(name)!;
    entry.woken = true;
    entry.hurried = this.#timer !== undefined;
    if (entry.hurried && !entry.running) this.#start(entry);
  }

  /** Starts the steps that are due, and resolves when those have ended. */
  async tick(): Promise<void> {
    const now = this.clock.now();
    const due = [...this.#entries.values()].filter(({ running, woken, startedAt, interval }) =>
      !running && (woken || Math.abs(now - startedAt) >= interval)
    );
    await Promise.all(due.map((entry) => this.#start(entry)));
  }

  /** Runs one step from its beginning, due or not. */
  async run(name: string): Promise<void> {
    const entry = this.#entries.get(name)!;
    while (entry.running) await entry.running;
    await this.#start(entry);
  }

  /** Drives the steps from a timer, which does not keep the process alive. */
  start(): void {
    this.#timer ??= setInterval(() => this.tick(), TICK_MS);
    Deno.unrefTimer(this.#timer);
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    this.#closing.abort();
    await Promise.all([...this.#entries.values()].map(({ running }) => running));
  }

  async #start(entry: Entry): Promise<void> {
    if (this.#closing.signal.aborted) return;
    entry.woken = entry.hurried = false;
    entry.startedAt = this.clock.now();
    await (entry.running = entry.step(this.#closing.signal).then(
      () => {},
      (error) => {
        this.log.warn("A background step failed", { step: entry.name, error });
        entry.startedAt = this.clock.now() - Math.max(0, entry.interval - RETRY_MS);
      },
    ).finally(() => entry.running = undefined));
    if (entry.hurried && !entry.running) await this.#start(entry);
  }
}
