import type { Clock } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import { keys } from "../store/keys.ts";
import { readRecord, replaceRecord } from "../store/record.ts";
import type { Store } from "../store/store.ts";
import type { TileFormat } from "./format.ts";
import type { CoverageSettings } from "./settings.ts";
import type { CoverageInfo } from "./source.ts";
import type { VerifiedTile } from "./verify_tile.ts";

interface Known {
  /** What the source said of itself. */
  stated?: CoverageInfo;
  /** What its tiles have shown, for sources that say little. */
  format?: TileFormat;
  layers: string[];
}

interface Saved {
  edition: string;
}

const MAX_LEARNED_LAYERS = 256;

/** What is known of a coverage's source. It is kept in KV, so a restart in an outage still has it. */
export class Description {
  /** The settings, over what the source said, over what its tiles showed. */
  info!: CoverageInfo;
  /** Resolves when every change so far is in KV, or has failed to get there. */
  saved: Promise<void> = Promise.resolve();
  #known: Known = { layers: [] };
  readonly #key: Deno.KvKey;

  constructor(
    private readonly id: string,
    private readonly edition: string,
    private readonly settings: CoverageSettings,
    private readonly parts: { store: Store; clock: Clock; log: Log; isBystander?: boolean },
  ) {
    this.#key = keys.coverageInfo(id);
    this.#merge();
  }

  /** What the source said of itself, now or before a restart. */
  get stated(): CoverageInfo | undefined {
    return this.#known.stated;
  }

  async load(): Promise<void> {
    try {
      const { record, bytes } = await readRecord<Saved>(this.parts.store, this.#key);
      if (!bytes || record?.fields.edition !== this.edition || this.stated) return;
      this.#known = JSON.parse(new TextDecoder().decode(bytes));
      this.#merge();
    } catch (error) {
      this.parts.log.warn("Cannot read a coverage's description", { coverage: this.id, error });
    }
  }

  state(stated: CoverageInfo): void {
    if (JSON.stringify(stated) === JSON.stringify(this.stated)) return;
    const replaced = stated.revision !== this.stated?.revision;
    this.#change(replaced ? { stated, layers: [] } : { ...this.#known, stated });
  }

  learn({ format, layers = [] }: VerifiedTile): void {
    const known = this.#known;
    const listed = known.stated?.vectorLayers?.length || known.layers.length >= MAX_LEARNED_LAYERS;
    const fresh = listed ? [] : layers.filter((name) => !known.layers.includes(name));
    if (this.info.format && fresh.length === 0) return;
    const all = [...new Set([...known.layers, ...fresh])].slice(0, MAX_LEARNED_LAYERS);
    this.#change({ ...known, format, layers: all });
  }

  #change(known: Known): void {
    this.#known = known;
    this.#merge();
    if (this.parts.isBystander) return;
    this.saved = this.saved.then(() => this.#known === known ? this.#save() : undefined)
      .catch((error) => {
        this.parts.log.warn("Cannot save a coverage's description", { coverage: this.id, error });
      });
  }

  async #save(): Promise<void> {
    const { store, clock } = this.parts;
    const bytes = new TextEncoder().encode(JSON.stringify(this.#known));
    await replaceRecord<Saved>(store, clock, this.#key, {
      fields: { edition: this.edition },
      bytes,
    });
  }

  #merge(): void {
    const { stated = {}, format, layers } = this.#known;
    const { settings } = this;
    this.info = {
      ...stated,
      format: stated.format ?? format,
      vectorLayers: stated.vectorLayers?.length
        ? stated.vectorLayers
        : layers.map((id) => ({ id, fields: {} })),
      name: settings.name ?? stated.name ?? this.id,
      description: settings.abstract ?? stated.description,
      attribution: settings.attribution ?? stated.attribution,
      minzoom: settings.minzoom ?? stated.minzoom,
      maxzoom: settings.maxzoom ?? stated.maxzoom,
      bounds: settings.bounds ?? stated.bounds,
      tileSize: settings.tileSize ?? stated.tileSize,
    };
  }
}
