import { within } from "../base/clock.ts";
import { Refusal } from "../base/errors.ts";
import { keys } from "../store/keys.ts";
import { Coverage, type CoverageParts } from "./coverage.ts";
import { type CoverageSettings, idSchema } from "./settings.ts";

const PROBE_PATIENCE_MS = 1000;

/** The coverages that this instance serves. */
export class Coverages {
  readonly #all = new Map<string, Coverage>();

  constructor(configured: Record<string, CoverageSettings>, private readonly parts: CoverageParts) {
    for (const [id, settings] of Object.entries(configured)) {
      this.#all.set(id, new Coverage(id, settings, parts));
    }
  }

  get(id: string): Coverage | undefined {
    return this.#all.get(id);
  }

  list(): Coverage[] {
    return [...this.#all.values()];
  }

  /** Refuses an id that is not served here, and has never had a tile in the store. */
  async requireKnown(id: string): Promise<void> {
    if (this.get(id)) return;
    const valid = idSchema.safeParse(id).success;
    if (!valid || !(await this.parts.store.get(keys.usage(id, "tiles"))).value) {
      throw noSuchCoverage(id);
    }
  }

  /** Looks for the upstreams that are back. One that hangs is not waited for. */
  async probe(): Promise<void> {
    const offline = this.list().filter(({ upstream }) => !upstream.online);
    if (offline.length === 0) return;
    await within(PROBE_PATIENCE_MS, Promise.all(offline.map(({ upstream }) => upstream.probe())));
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.list().map((coverage) => coverage.close()));
  }
}

/** The same for a coverage that does not exist and for one that the caller may not see. */
export function noSuchCoverage(id: string): Refusal {
  return new Refusal(404, `There is no coverage ${JSON.stringify(id.slice(0, 80))}.`);
}
