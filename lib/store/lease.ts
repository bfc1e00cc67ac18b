import type { Clock } from "../base/clock.ts";
import { keys } from "./keys.ts";
import type { Store } from "./store.ts";

/** How long others wait for a holder that died. */
const LEASE_MS = 10_000;

/** The right, among all instances, to do one piece of work. It runs out unless it is renewed. */
export class Lease {
  #versionstamp: string | null;
  #until = 0;
  #lost = false;
  #turn: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly entry: Deno.KvEntryMaybe<number>,
  ) {
    this.#versionstamp = entry.versionstamp;
  }

  /** Runs `work` if nobody else holds the lease, which is renewed for as long as that takes. */
  static async hold<T>(
    store: Store,
    clock: Clock,
    name: string,
    work: (lease: Lease) => Promise<T>,
  ): Promise<T | undefined> {
    const entry = await store.get<number>(keys.lease(name));
    if (isLive(entry, clock)) return undefined;
    const lease = new Lease(store, clock, entry);
    if (!await lease.commit()) return undefined;

    const renewal = setInterval(() => lease.commit().catch(() => {}), LEASE_MS / 3);
    try {
      return await work(lease);
    } finally {
      clearInterval(renewal);
      await lease.#release().catch(() => {});
    }
  }

  static async isTaken(store: Store, clock: Clock, name: string): Promise<boolean> {
    return isLive(await store.get<number>(keys.lease(name)), clock);
  }

  /** False once another instance may have taken over. */
  get held(): boolean {
    return !this.#lost && this.clock.now() < this.#until;
  }

  /** Renews the lease, and commits what `build` adds only if nobody else has taken it. */
  commit(build?: (operation: Deno.AtomicOperation) => unknown): Promise<boolean> {
    return this.#inTurn(async () => {
      const { key } = this.entry;
      const until = this.clock.now() + LEASE_MS;
      const versionstamp = await this.store.commit((operation) => {
        operation.check({ key, versionstamp: this.#versionstamp }).set(key, until);
        build?.(operation);
      });
      if (versionstamp) [this.#versionstamp, this.#until] = [versionstamp, until];
      else this.#lost = (await this.store.get(key)).versionstamp !== this.#versionstamp;
      return versionstamp !== undefined;
    });
  }

  #release(): Promise<unknown> {
    const { key } = this.entry;
    return this.#inTurn(() =>
      this.store.commit((operation) => {
        operation.check({ key, versionstamp: this.#versionstamp }).delete(key);
      })
    );
  }

  // Each commit checks the versionstamp of the one before, so they cannot overlap.
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }
}

// More time left than a lease can have means that a clock has stepped back.
function isLive({ value }: Deno.KvEntryMaybe<number>, clock: Clock): boolean {
  const left = (value ?? 0) - clock.now();
  return left > 0 && left <= 2 * LEASE_MS;
}
