import { type Clock, within } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import type { Store } from "./store.ts";

const POLL_MS = 1000;
/** Memory is trusted for this long after a poll, which keeps every change within 5 s. */
const TRUST_MS = 3000;
/** How long a request waits for a poll before it goes on with what is known. */
const PATIENCE_MS = 1000;

interface Watch {
  key: Deno.KvKey;
  versionstamp?: string | null;
  apply(entry: Deno.KvEntryMaybe<unknown>): void | Promise<void>;
}

/**
 * Brings changes made by other instances into this one's memory. Its users drive its polls, so an
 * instance that was frozen between requests does not answer from what it knew before.
 */
export class Watcher {
  readonly #watches: Watch[] = [];
  #polledAt = -Infinity;
  #polling?: Promise<void>;

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** Calls `apply` with the key's first state and each later one. All keys share one read. */
  watch<T>(key: Deno.KvKey, apply: (entry: Deno.KvEntryMaybe<T>) => void | Promise<void>): void {
    this.#watches.push({ key, apply: apply as Watch["apply"] });
  }

  /** Whether memory may be used without waiting. Starts a poll when one is due. */
  isCurrent(now: number): boolean {
    const age = Math.abs(now - this.#polledAt);
    if (age >= POLL_MS && !this.#polling) this.poll();
    return age < TRUST_MS;
  }

  /** Waits until memory may be used. While KV fails, what is known has to do. */
  async catchUp(): Promise<void> {
    if (this.isCurrent(this.clock.now())) return;
    await within(PATIENCE_MS, this.#polling!);
    this.#polledAt = Math.max(this.#polledAt, this.clock.now() - POLL_MS);
  }

  /** Reads the keys after this call, so that every change committed before it is seen. */
  poll(): Promise<void> {
    const polling = (this.#polling ?? Promise.resolve()).then(() => this.#read()).finally(() => {
      if (this.#polling === polling) this.#polling = undefined;
    });
    return this.#polling = polling;
  }

  async #read(): Promise<void> {
    const startedAt = this.clock.now();
    try {
      const entries = await this.store.getMany(this.#watches.map(({ key }) => key));
      for (const [index, watch] of this.#watches.entries()) {
        const entry = entries[index]!;
        if (entry.versionstamp === watch.versionstamp) continue;
        await watch.apply(entry);
        watch.versionstamp = entry.versionstamp;
      }
    } catch (error) {
      this.log.warn("Cannot look for changes by other instances", { error });
    }
    this.#polledAt = startedAt;
  }
}
