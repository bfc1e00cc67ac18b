import { hash } from "node:crypto";
import type { Clock } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import { singleFlight } from "../base/single_flight.ts";
import type { Events } from "../events/events.ts";
import { regionHolds } from "../geo/region.ts";
import { rangesOf, type TileAddress, WORLD } from "../geo/web_mercator.ts";
import type { ExtensionPoint } from "../host/extension_point.ts";
import { createHttpClient, type Fetch } from "../io/http_client.ts";
import { hasScheme } from "../io/location.ts";
import { isSecretName, type Secrets } from "../io/secrets.ts";
import { UpstreamError } from "../io/upstream_error.ts";
import type { Store } from "../store/store.ts";
import { Description } from "./description.ts";
import type { CoverageSettings } from "./settings.ts";
import type { CoverageInfo, Tile, TileSourceType, Unchanged, Validators } from "./source.ts";
import { SourceConnection } from "./source_connection.ts";
import { type Unavailable, Upstream } from "./upstream.ts";
import { reportUpstream } from "./upstream_events.ts";
import { type VerifiedTile, verifyTile } from "./verify_tile.ts";

export interface CoverageParts {
  store: Store;
  clock: Clock;
  log: Log;
  secrets: Secrets;
  events: Events;
  fetch: Fetch;
  sources: ExtensionPoint<TileSourceType>;
  /** For tiles whose coverage and upstream name no lifetime. */
  defaultExpiration: number;
  /** Keeps what is learned of the sources out of the store and the event log. */
  isBystander?: boolean;
}

export type Fetched = { tile: Tile; content: VerifiedTile } | Unchanged | "missing";

/** How often a source is asked whether it has changed. A file costs nothing to ask. */
const REVISIT_MS = { file: 2000, min: 60_000, max: 3_600_000 };

/** A tile pyramid that we serve: its settings, what is known of it, and the way to its source. */
export class Coverage {
  /** Changes with anything that changes the tiles, but not with a key. */
  readonly edition: string;
  readonly upstream: Upstream;
  /** Replies by outcome, for the metrics. */
  readonly counts = { hit: 0, miss: 0, stale: 0, offline: 0, missing: 0, unavailable: 0 };
  /** Set once it is changed or deleted, for whoever still holds it. */
  closed = false;
  readonly #description: Description;
  readonly #connection: SourceConnection;
  readonly #isFile: boolean;
  #loaded = false;
  #connected = false;
  #revisitAt = -Infinity;
  #revisiting?: Promise<unknown>;
  #reported: Promise<void> = Promise.resolve();

  constructor(
    readonly id: string,
    readonly settings: CoverageSettings,
    private readonly parts: CoverageParts,
  ) {
    const { source, headers, subdomains, retina, options, concurrency, retryAfter } = settings;
    const { clock, log, secrets } = parts;
    secrets.addSource(source, headers);
    this.edition = editionOf(settings, secrets);
    this.#isFile = !hasScheme(source);
    this.#description = new Description(id, this.edition, settings, parts);
    const request = {
      source,
      subdomains,
      retina,
      options,
      http: createHttpClient({ headers, clock, fetch: parts.fetch }),
    };
    this.#connection = new SourceConnection(parts.sources, request, settings.timeout);
    this.upstream = new Upstream({
      concurrency,
      retryAfter,
      clock,
      test: (address) => this.#read(address, {}),
      startingTiles: () => this.startingTiles(),
      onFailure: (error, offline) => {
        const message = offline ? "An upstream is offline" : "An upstream failed to give a tile";
        log.warn(message, { coverage: id, reason: error.reason, error });
        if (offline) {
          this.#report({
            reason: error.reason,
            status: error.status,
            message: secrets.redact(error.message),
          });
        }
      },
      onOnline: (recovered) => {
        if (recovered) log.info("An upstream is online again", { coverage: id });
        this.#report(undefined);
      },
    });
  }

  get info(): CoverageInfo {
    return this.#description.info;
  }

  /** Whether the source has ever been read, by this process or an earlier one. */
  get isDescribed(): boolean {
    return this.#description.stated !== undefined;
  }

  get plugin(): string | undefined {
    return this.#connection.plugin;
  }

  /** Whether `info` can be used without waiting for `prepare`. Starts a revisit when one is due. */
  isPrepared(now: number): boolean {
    if (!this.#loaded) return false;
    if (now < this.#revisitAt) return true;
    if (!this.isDescribed || (this.#isFile && now > this.#revisitAt + REVISIT_MS.file)) {
      return false;
    }
    this.#revisit();
    return true;
  }

  /** Makes `info` as good as it can be. It waits for a server only if that was never described. */
  readonly prepare: () => Promise<void> = singleFlight(async () => {
    if (!this.#loaded) await this.#description.load();
    this.#loaded = true;
    if (!this.isPrepared(this.parts.clock.now())) await this.#revisit();
  });

  /** A file costs nothing to ask, and often has tiles just outside the bounds that it states. */
  holds(address: TileAddress): boolean {
    return regionHolds(
      this.#isFile ? { ...this.info, bounds: this.settings.bounds } : this.info,
      address,
    );
  }

  /** How long a tile stays fresh, given the `max-age` that came with it. */
  lifetimeOf(maxAge: number | undefined): number {
    return this.settings.expiration ?? maxAge ?? this.parts.defaultExpiration;
  }

  /** Asks the source for a tile, unless that is known to fail. Never throws. */
  fetch(
    address: TileAddress,
    cached: Validators | undefined,
    isWanted?: () => boolean,
  ): Promise<Fetched | Unavailable> {
    return this.upstream.ask(address, () => this.#read(address, cached ?? {}), {
      hasFallback: !!cached,
      isWanted,
    });
  }

  /** The tiles in the middle of the coverage at its first two zooms. */
  startingTiles(): TileAddress[] {
    const { minzoom = 0, bounds = WORLD } = this.info;
    return [minzoom, minzoom + 1].map((z) => {
      const { minX, maxX, minY, maxY } = rangesOf(bounds, z)[0]!;
      return { z, x: (minX + maxX) >>> 1, y: (minY + maxY) >>> 1 };
    }).filter((address) => this.holds(address));
  }

  /** Resolves when what was learned of the source is in KV. */
  async flush(): Promise<void> {
    await this.#description.saved;
    await this.#reported;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.flush();
    await this.#connection.close();
  }

  #report(failure: Record<string, unknown> | undefined): void {
    const { store, events, log } = this.parts;
    if (this.closed || this.parts.isBystander) return;
    this.#reported = this.#reported.then(() => reportUpstream(store, events, this.id, failure))
      .catch((error) =>
        log.warn("Cannot log the state of an upstream", { coverage: this.id, error })
      );
  }

  async #read(address: TileAddress, validators: Validators): Promise<Fetched> {
    if (!this.#connected) await this.#describe();
    const answer = await this.#connection.fetch(address, validators).catch(
      (error: UpstreamError) => {
        if (this.settings.missingOn.includes(error.status!)) return "missing" as const;
        throw error;
      },
    );
    const tile: Tile | Unchanged | "missing" = answer === "unchanged"
      ? { unchanged: true }
      : answer;
    if (tile === "missing") return tile;
    if (tile instanceof Object && "unchanged" in tile) {
      if (validators.etag || validators.lastModified) return tile;
      throw new UpstreamError("invalid", "the source calls a tile unchanged that we do not have");
    }
    if (tile?.revision !== undefined && tile.revision !== this.info.revision) {
      await this.#describe();
    }
    const content = await verifyTile(tile ?? {}, this.#description.stated?.format);
    if (content === "missing") return content;
    this.#description.learn(content);
    return { tile, content };
  }

  async #describe(): Promise<void> {
    const info = await this.#connection.describe();
    // A source may repeat our key, say in a link of its attribution.
    const blank = (text?: string) => text && this.parts.secrets.blank(text);
    this.#description.state({
      ...info,
      name: blank(info.name),
      description: blank(info.description),
      attribution: blank(info.attribution),
    });
    this.#connected = true;
    this.#revisitAt = this.parts.clock.now() + this.#revisitInterval();
  }

  #revisit(): Promise<unknown> {
    return this.#revisiting ??= this.#askForDescription().finally(() => {
      this.#revisiting = undefined;
      if (this.isDescribed) this.#revisitAt = this.parts.clock.now() + this.#revisitInterval();
    });
  }

  async #askForDescription(): Promise<unknown> {
    if (!this.#connected || this.#isFile) {
      return await this.upstream.ask(undefined, () => this.#describe());
    }
    // Tiles may well come from another server than the description, so this is no outage.
    return this.upstream.online && await this.#describe().catch((error) => {
      this.parts.log.warn("Cannot refresh a coverage's description", { coverage: this.id, error });
    });
  }

  #revisitInterval(): number {
    if (this.#isFile) return REVISIT_MS.file;
    return Math.max(REVISIT_MS.min, Math.min(REVISIT_MS.max, this.lifetimeOf(undefined)));
  }
}

function editionOf(
  { source, headers, retina, options }: CoverageSettings,
  secrets: Secrets,
): string {
  // Headers that only say who is asking are changed as keys are.
  const selecting = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])
    .filter(([name]) => !isSecretName(name!) && !/^(referer|origin|user-agent|from)$/.test(name!))
    .sort();
  const keyless = Object.entries(options).filter(([name]) => !isSecretName(name)).sort();
  const identity = JSON.stringify([secrets.withoutKeys(source), selecting, retina, keyless]);
  return hash("sha256", identity, "base64url").slice(0, 12);
}
