import { BoundedMap } from "../base/bounded_map.ts";
import { type Clock, within } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";
import { Semaphore } from "../base/semaphore.ts";
import type { TileAddress } from "../geo/web_mercator.ts";
import { UpstreamError } from "../io/upstream_error.ts";

export interface UpstreamOptions {
  concurrency: number;
  retryAfter: number;
  clock: Clock;
  /** Fetches a tile only to see that it can be. */
  test(address: TileAddress): Promise<unknown>;
  /** Tiles to test with while none is known to work. */
  startingTiles(): TileAddress[];
  /** Told of each failure; `offline` says whether the whole upstream is now held to be down. */
  onFailure(error: UpstreamError, offline: boolean): void;
  onRecovery(): void;
}

/** The upstream was not asked, or did not answer. It is not asked for this again before `retryAt`. */
export class Unavailable {
  constructor(readonly retryAt: number) {}
}

interface Outage {
  retryAt: number;
}

const MAX_WAITING = 4096;
const MAX_FAILED_TILES = 10_000;
const MAX_RETRY_AFTER_MS = 86_400_000;
/** Failures in a row after which the upstream is tested, however lately it passed. */
const SUSPICIOUS_RUN = 3;
/** How long a failed request waits for the test, so that the status agrees with its reply. */
const VERDICT_PATIENCE_MS = 200;

/**
 * Guards the requests to one upstream: bounds them, remembers failures, and tells one bad tile
 * from an outage by asking for a second tile, one that is known to work.
 */
export class Upstream {
  readonly counts = { answered: 0, failed: 0 };
  lastFailure?: { error: UpstreamError; at: number };
  #outage?: Outage;
  /** The one request that is let through when an outage's time is up. */
  #trial?: Promise<unknown>;
  #testing?: Promise<unknown>;
  #testedAt = -Infinity;
  #failuresInARow = 0;
  /** The last two tiles that were answered. */
  #witnesses: TileAddress[] = [];
  readonly #failedTiles = new BoundedMap<string, number>(MAX_FAILED_TILES);
  readonly #slots: Semaphore;

  constructor(private readonly options: UpstreamOptions) {
    this.#slots = new Semaphore(options.concurrency);
  }

  get online(): boolean {
    return !this.#outage;
  }

  /**
   * Runs `work` unless it is known to fail. Never throws.
   * @param address The tile that it fetches. Without one, its failure is that of the whole source.
   * @param patient Whether to wait for a trial under way. A caller with an old tile need not.
   */
  async ask<T>(
    address: TileAddress | undefined,
    work: () => Promise<T>,
    patient = true,
  ): Promise<T | Unavailable> {
    const now = this.options.clock.now();
    const tileRetryAt = (address && this.#failedTiles.get(nameOf(address))) ?? 0;
    const retryAt = Math.max(tileRetryAt, this.#outage?.retryAt ?? 0);
    if (now < retryAt) return new Unavailable(retryAt);
    if (this.#slots.waiting >= MAX_WAITING) return new Unavailable(now + 1000);

    if (this.#outage && !this.#trial) {
      return await (this.#trial = this.#attempt(address, work).finally(() =>
        this.#trial = undefined
      ));
    }
    if (this.#outage && patient) await this.#trial;
    return this.#outage
      ? new Unavailable(this.#outage.retryAt)
      : await this.#attempt(address, work);
  }

  /** Looks whether an upstream that is down is back, once its time is up. */
  async probe(): Promise<void> {
    if (!this.#outage) return;
    const witness = this.#witness() ?? { z: 0, x: 0, y: 0 };
    this.#failedTiles.delete(nameOf(witness));
    await this.ask(witness, () => this.options.test(witness), false);
    await this.#testing;
  }

  async #attempt<T>(
    address: TileAddress | undefined,
    work: () => Promise<T>,
  ): Promise<T | Unavailable> {
    const outage = this.#outage;
    const result = await this.#slots.run(async () => {
      // The upstream may have gone down while this waited for a slot.
      if (this.#outage && this.#outage !== outage) return new Unavailable(this.#outage.retryAt);
      return await this.#record(address, work);
    });
    if (!(result instanceof UpstreamError)) return result;

    const retryAt = this.options.clock.now() + this.options.retryAfter;
    if (address && !this.#outage) this.#failedTiles.set(nameOf(address), retryAt);
    if (address && this.#outage === outage) await this.#doubt(address, result);
    return new Unavailable(this.#outage?.retryAt ?? retryAt);
  }

  /** @param decisive Whether a failure, whatever its reason, means an outage. */
  async #record<T>(
    address: TileAddress | undefined,
    work: () => Promise<T>,
    decisive = !address,
  ): Promise<T | UpstreamError> {
    const outage = this.#outage;
    try {
      const result = await work();
      this.counts.answered++;
      this.#failuresInARow = 0;
      if (address && !isSame(address, this.#witnesses[0])) {
        this.#witnesses = [address, ...this.#witnesses.slice(0, 1)];
      }
      // An answer to a request from before the outage says nothing of it.
      if (outage && outage === this.#outage) this.#recover();
      return result;
    } catch (thrown) {
      const error = thrown instanceof UpstreamError
        ? thrown
        : new UpstreamError("error", messageOf(thrown));
      this.counts.failed++;
      this.#failuresInARow++;
      this.lastFailure = { error, at: this.options.clock.now() };
      const total = decisive || error.reason === "unreachable" || error.reason === "throttled";
      if (total) this.#goOffline(error);
      else this.options.onFailure(error, false);
      return error;
    }
  }

  async #doubt(failed: TileAddress, error: UpstreamError): Promise<void> {
    const { clock, retryAfter, test } = this.options;
    const due = this.#outage || this.#failuresInARow >= SUSPICIOUS_RUN ||
      Math.abs(clock.now() - this.#testedAt) >= retryAfter;
    if (due && !this.#testing) {
      const witness = this.#witness(failed);
      if (!witness) return this.#goOffline(error);
      this.#testedAt = clock.now();
      const outage = this.#outage;
      this.#testing = this.#slots.run(async () => {
        if (this.#outage === outage) await this.#record(witness, () => test(witness), true);
      }).finally(() => this.#testing = undefined);
      // The trial is over, and nobody else should start one before the verdict.
      if (outage) outage.retryAt = clock.now() + retryAfter;
    }
    if (this.#testing) await within(VERDICT_PATIENCE_MS, this.#testing);
  }

  #witness(except?: TileAddress): TileAddress | undefined {
    return [...this.#witnesses, ...this.options.startingTiles()]
      .find((address) => !isSame(address, except));
  }

  #goOffline(error: UpstreamError): void {
    const wait = Math.min(error.retryAfter ?? this.options.retryAfter, MAX_RETRY_AFTER_MS);
    const retryAt = Math.max(this.options.clock.now() + wait, this.#outage?.retryAt ?? 0);
    const wasOnline = this.online;
    this.#outage = { retryAt };
    if (wasOnline) this.options.onFailure(error, true);
  }

  #recover(): void {
    this.#outage = undefined;
    this.#failedTiles.clear();
    this.options.onRecovery();
  }
}

function nameOf({ z, x, y }: TileAddress): string {
  return `${z}/${x}/${y}`;
}

function isSame(a: TileAddress, b: TileAddress | undefined): boolean {
  return a.z === b?.z && a.x === b.x && a.y === b.y;
}
