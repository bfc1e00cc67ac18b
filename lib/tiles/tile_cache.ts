import { BoundedMap } from "../base/bounded_map.ts";
import type { Clock } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import type { Events } from "../events/events.ts";
import type { TileAddress } from "../geo/web_mercator.ts";
import type { Background } from "../base/background.ts";
import type { TileId } from "../store/keys.ts";
import type { Store } from "../store/store.ts";
import type { Watcher } from "../store/watcher.ts";
import type { Coverage, Fetched } from "./coverage.ts";
import { type Loan, MemoryTier } from "./memory_tier.ts";
import { Purges } from "./purge.ts";
import type { CacheSettings } from "./settings.ts";
import type { CoverageInfo } from "./source.ts";
import { sweep } from "./sweep.ts";
import { type CachedTile, copyOf, type Occupant, TileStore } from "./tile_store.ts";
import { Unavailable } from "./upstream.ts";
import { WriteQueue } from "./write_queue.ts";

export type TileResult =
  | { outcome: "hit" | "offline"; tile: CachedTile }
  | { outcome: "miss" | "stale"; tile: CachedTile; stored: boolean }
  | { outcome: "missing"; why: "upstream" | "remembered" | "outside"; until: number }
  | { outcome: "unavailable"; retryAt: number };

export interface TileCacheParts {
  settings: CacheSettings;
  store: Store;
  watcher: Watcher;
  background: Background;
  events: Events;
  clock: Clock;
  log: Log;
}

/** One read of a tile, shared by everyone who asks for it meanwhile. */
interface Flight {
  name: string;
  id: TileId;
  /** For each caller, whether it is still waiting. */
  callers: (() => boolean)[];
  result?: Promise<TileResult>;
}

const MAX_MISSING_MS = 5 * 60_000;
const MAX_REMEMBERED_GAPS = 50_000;
const MAX_VALIDATOR_LENGTH = 512;
/** Writes wake the sweep. This only catches what another instance left undone. */
const SWEEP_INTERVAL_MS = 30_000;
/** After a failed read, KV is left alone for this long, so that one that hangs slows few requests. */
const STORE_REST_MS = 1000;

/** The read-through cache: memory, over KV, over the upstream. */
export class TileCache {
  readonly tiles: TileStore;
  readonly memory: MemoryTier;
  readonly purges: Purges;
  readonly writes: WriteQueue;
  readonly #flights = new Map<string, Flight>();
  /** Where the upstream lately had no tile. */
  readonly #gaps = new BoundedMap<string, { until: number; revision?: string }>(
    MAX_REMEMBERED_GAPS,
  );
  readonly #clock: Clock;
  #storeFailedAt = -Infinity;

  constructor(private readonly parts: TileCacheParts) {
    const { settings, store, events, watcher, background, clock, log } = parts;
    this.#clock = clock;
    const tiles = this.tiles = new TileStore(store, clock);
    this.memory = new MemoryTier(settings.memory);
    this.purges = new Purges(store, tiles, watcher, events, (covered) => this.#forget(covered));
    this.writes = new WriteQueue({
      store,
      tiles,
      log,
      guard: () => this.purges.guard,
      onConflict: () => watcher.poll(),
      onWritten: () => background.wake("sweep"),
    });
    background.add("sweep", SWEEP_INTERVAL_MS, async (signal) => {
      const unfinished = await sweep({
        store,
        events,
        tiles,
        clock,
        settings,
        onUsage: (bytes) => this.writes.yielding = bytes > settings.highMark,
        onDeleted: (deleted) => deleted.forEach(({ id }) => this.memory.delete(nameOf(id))),
        onFinished: (swept) => log.info("The cache is swept", { ...swept }),
      }, signal);
      if (unfinished) background.wake("sweep");
    });
  }

  /** A tile's place in memory, if it has one. The loan may be kept, and `redeem`ed again. */
  borrow({ id, edition }: Coverage, { z, x, y }: TileAddress): Loan | undefined {
    return this.memory.borrow(nameOf({ coverage: id, edition, z, x, y }));
  }

  /** The tile of a loan, if that may be served now without waiting. Anything else needs `get`. */
  redeem(coverage: Coverage, loan: Loan, now: number): CachedTile | undefined {
    if (coverage.closed || !this.parts.watcher.isCurrent(now) || !coverage.isPrepared(now)) {
      return undefined;
    }
    return loan.tile && freshFor(coverage, loan.tile, now) > 0 ? loan.tile : undefined;
  }

  /** Never throws because the upstream or KV is failing. The tile's body is the caller's own. */
  async get(
    coverage: Coverage,
    address: TileAddress,
    isWanted: () => boolean = () => true,
  ): Promise<TileResult> {
    const now = this.#clock.now();
    if (!this.parts.watcher.isCurrent(now)) await this.parts.watcher.catchUp();
    if (!coverage.isPrepared(now)) await coverage.prepare();
    const result: TileResult = coverage.holds(address)
      ? await this.#join(coverage, address, isWanted)
      : { outcome: "missing", why: "outside", until: now + missingFor(coverage) };
    coverage.counts[result.outcome]++;
    return result;
  }

  /** What is known of a coverage. Where its source does not say what its tiles are, one is read. */
  async describe(coverage: Coverage): Promise<CoverageInfo> {
    await coverage.prepare();
    for (const address of coverage.startingTiles()) {
      const { format, vectorLayers } = coverage.info;
      if (format && (format !== "pbf" || vectorLayers?.length)) break;
      await this.get(coverage, address);
    }
    return coverage.info;
  }

  async #join(
    coverage: Coverage,
    { z, x, y }: TileAddress,
    isWanted: () => boolean,
  ): Promise<TileResult> {
    const id = { coverage: coverage.id, edition: coverage.edition, z, x, y };
    const name = nameOf(id);
    const flight = this.#flights.get(name) ?? { name, id, callers: [] };
    this.#flights.set(name, flight);
    flight.callers.push(isWanted);
    const result = await (flight.result ??= this.#readThrough(coverage, flight).finally(() => {
      if (this.#isCurrent(flight)) this.#flights.delete(name);
    }));
    return "tile" in result && flight.callers.length > 1
      ? { ...result, tile: copyOf(result.tile) }
      : result;
  }

  /** False once a purge has overtaken the flight. What it finds is then served, but not kept. */
  #isCurrent(flight: Flight): boolean {
    return this.#flights.get(flight.name) === flight;
  }

  async #readThrough(coverage: Coverage, flight: Flight): Promise<TileResult> {
    const { name, id } = flight;
    const now = this.#clock.now();
    const held = this.memory.get(name) ?? this.writes.peek(name);
    if (held && freshFor(coverage, held, now) > 0) return { outcome: "hit", tile: held };
    const missing = this.#gaps.get(name);
    if (missing && now < missing.until && missing.revision === coverage.info.revision) {
      return { outcome: "missing", why: "remembered", until: missing.until };
    }

    // Even with an old copy in memory: another instance may have a newer one.
    const stored = await this.#readStored(id);
    const cached = held && held.storedAt >= (stored?.tile?.storedAt ?? 0) ? held : stored?.tile;
    if (cached && cached !== held && this.#isCurrent(flight)) this.memory.set(name, cached);
    if (cached && freshFor(coverage, cached, this.#clock.now()) > 0) {
      return { outcome: "hit", tile: cached };
    }

    // What a replaced source said of a tile means nothing to the new one.
    const validators = cached &&
      (cached.revision === coverage.info.revision ? cached.validators : {});
    const fetched = await coverage.fetch(
      id,
      validators,
      () => flight.callers.some((isWanted) => isWanted()),
    );
    if (fetched instanceof Unavailable) {
      if (cached) return { outcome: "offline", tile: cached };
      return { outcome: "unavailable", retryAt: fetched.retryAt };
    }
    if (fetched === "missing") {
      const until = this.#clock.now() + missingFor(coverage);
      const { revision } = coverage.info;
      if (this.#isCurrent(flight)) this.#gaps.set(name, { until, revision });
      return { outcome: "missing", why: "upstream", until };
    }
    const tile = refreshed(cached, fetched, coverage.info.revision, this.#clock.now());
    if (this.writes.full) await this.writes.room();
    return {
      outcome: cached ? "stale" : "miss",
      tile,
      stored: this.#keep(flight, tile, stored?.occupant),
    };
  }

  async #readStored(id: TileId): Promise<Awaited<ReturnType<TileStore["read"]>> | undefined> {
    if (Math.abs(this.#clock.now() - this.#storeFailedAt) < STORE_REST_MS) return undefined;
    try {
      return await this.tiles.read(id);
    } catch (error) {
      this.#storeFailedAt = this.#clock.now();
      this.parts.log.error("Cannot read stored tiles", { error });
      return undefined;
    }
  }

  #keep(flight: Flight, tile: CachedTile, replaces: Occupant | null | undefined): boolean {
    if (!this.#isCurrent(flight)) return false;
    const inMemory = this.memory.set(flight.name, tile);
    return this.writes.add(flight.name, flight.id, tile, replaces) || inMemory;
  }

  #forget(covered: (id: TileId) => boolean): void {
    for (const name of this.memory.names()) if (covered(idNamed(name))) this.memory.delete(name);
    for (const name of this.#gaps.keys()) if (covered(idNamed(name))) this.#gaps.delete(name);
    this.writes.drop(covered);
    for (const { name, id } of this.#flights.values()) if (covered(id)) this.#flights.delete(name);
  }
}

/** The milliseconds for which a tile stays fresh. One from a replaced source has none left. */
export function freshFor(coverage: Coverage, tile: CachedTile, now: number): number {
  if (tile.revision !== coverage.info.revision) return 0;
  return coverage.lifetimeOf(tile.maxAge) - Math.max(0, now - tile.storedAt);
}

function nameOf({ coverage, edition, z, x, y }: TileId): string {
  return `${coverage}/${edition}/${z}/${x}/${y}`;
}

function idNamed(name: string): TileId {
  const [coverage, edition, z, x, y] = name.split("/");
  return { coverage: coverage!, edition: edition!, z: Number(z), x: Number(x), y: Number(y) };
}

function missingFor(coverage: Coverage): number {
  return Math.min(MAX_MISSING_MS, coverage.lifetimeOf(undefined));
}

function refreshed(
  cached: CachedTile | undefined,
  fetched: Exclude<Fetched, "missing">,
  revision: string | undefined,
  now: number,
): CachedTile {
  if ("unchanged" in fetched) {
    return { ...cached!, storedAt: now, revision, maxAge: fetched.maxAge ?? cached!.maxAge };
  }
  const { tile, content: { body, format, hash } } = fetched;
  const short = (text?: string) => text && text.length <= MAX_VALIDATOR_LENGTH ? text : undefined;
  // Last-Modified counts whole seconds, and must differ when the content does.
  const changedAt = Math.max(now, (cached?.modifiedAt ?? -Infinity) + 1000);
  return {
    body,
    format,
    hash,
    storedAt: now,
    modifiedAt: cached?.hash === hash ? cached.modifiedAt : changedAt,
    maxAge: tile.maxAge,
    revision: tile.revision ?? revision,
    validators: { etag: short(tile.etag), lastModified: short(tile.lastModified) },
  };
}
