import type { Cause, Draft } from "../events/event.ts";
import type { Events } from "../events/events.ts";
import { boundsSchema, type Region, regionHolds, zoomRangeSchema } from "../geo/region.ts";
import { MAX_ZOOM, rangesOf, type TileAddress, WORLD } from "../geo/web_mercator.ts";
import { fields } from "../schema/check.ts";
import { keys, type TileId } from "../store/keys.ts";
import { keyAfter, KV_LIMITS, type Store } from "../store/store.ts";
import type { Watcher } from "../store/watcher.ts";
import { plus, type TileStore, type Usage } from "./tile_store.ts";

export interface Purge extends Region {
  coverage: string;
}

/** An area as users give it. An unknown key is refused, since without it more would be purged. */
export const areaSchema = fields({
  zoom: zoomRangeSchema.optional(),
  bbox: boundsSchema.optional(),
})
  .transform(({ zoom, bbox }): Region => ({ ...zoom, bounds: bbox }));

/** How far a purge has come. It can be taken up from here, by any instance. */
export interface PurgePlace extends Usage {
  next?: Deno.KvKey;
}

interface Announcements {
  count: number;
  recent: Purge[];
}

/** An instance that has missed more than these forgets all that it has in memory. */
const REMEMBERED = 64;

/** Deletes tiles from KV, and has every instance forget them. */
export class Purges {
  #seen = 0;
  #versionstamp: string | null = null;

  constructor(
    private readonly store: Store,
    private readonly tiles: TileStore,
    private readonly watcher: Watcher,
    private readonly events: Events,
    forget: (covered: (id: TileId) => boolean) => void,
  ) {
    watcher.watch<Announcements>(keys.purges, ({ value, versionstamp }) => {
      const { count = 0, recent = [] } = value ?? {};
      const missed = count - this.#seen;
      const fresh = recent.slice(recent.length - missed);
      if (missed < 0 || missed > recent.length) forget(() => true);
      else if (missed > 0) forget((id) => fresh.some((purge) => covers(purge, id)));
      [this.#seen, this.#versionstamp] = [count, versionstamp];
    });
  }

  /** Fails a commit if there is a purge that this instance has yet to hear of. */
  get guard(): Deno.AtomicCheck {
    return { key: keys.purges, versionstamp: this.#versionstamp };
  }

  /** Runs a whole purge, and gives what it deleted. */
  async run(purge: Purge, request?: Cause): Promise<Usage> {
    let place: PurgePlace | undefined;
    do place = await this.advance(purge, place, request); while (place.next);
    return { tiles: place.tiles, bytes: place.bytes };
  }

  /** Does the next page of a purge. It is complete when the place that comes back has no `next`. */
  async advance(purge: Purge, place?: PurgePlace, request?: Cause): Promise<PurgePlace> {
    // The first announcement stops tiles that are on their way to KV. The second clears those
    // that an instance read into memory before they were deleted.
    if (!place) await this.#announce(purge, []);
    const start = place?.next ?? keyAt(purge, { z: 0, x: 0, y: 0 })!;
    const page = await this.tiles.listFrom(purge.coverage, start, KV_LIMITS.checks);
    const doomed = page.filter(({ id }) => covers(purge, id));
    const deleted = await this.tiles.delete(doomed);
    const total = plus(place ?? { bytes: 0, tiles: 0 }, deleted);
    if (deleted.length < doomed.length) return { ...total, next: start };

    const last = page[KV_LIMITS.checks - 1]?.id;
    const next = last && (covers(purge, last) ? keyAfter(keys.tile(last)) : keyAt(purge, last));
    if (!next) {
      const { coverage, minzoom, maxzoom, bounds: bbox } = purge;
      const data = { coverage, minzoom, maxzoom, bbox, ...total, request };
      await this.#announce(purge, [{ type: "cache.purged", subject: coverage, data }]);
    }
    return { ...total, next };
  }

  async #announce(purge: Purge, events: Draft[]): Promise<void> {
    let done: unknown;
    while (!done) {
      const entry = await this.store.get<Announcements>(keys.purges);
      const { count = 0, recent = [] } = entry.value ?? {};
      const value = { count: count + 1, recent: [...recent, purge].slice(-REMEMBERED) };
      done = await this.events.commit({
        checks: [entry],
        events,
        write: (operation) => operation.set(entry.key, value),
      });
    }
    await this.watcher.poll();
  }
}

function covers(purge: Purge, id: TileId): boolean {
  return purge.coverage === id.coverage && regionHolds(purge, id);
}

/** The key of the purge's first tile at or after `from`, which skips what lies outside it. */
function keyAt(purge: Purge, from: TileAddress): Deno.KvKey | undefined {
  const { coverage, minzoom = 0, maxzoom = MAX_ZOOM, bounds = WORLD } = purge;
  for (let z = Math.max(from.z, minzoom); z <= maxzoom; z++) {
    const { x, y } = z === from.z ? from : { x: 0, y: 0 };
    for (const { minX, maxX, minY, maxY } of rangesOf(bounds, z)) {
      if (x < minX) return keys.tiles(coverage, z, minX, minY);
      if (x <= maxX && y <= maxY) return keys.tiles(coverage, z, x, Math.max(y, minY));
      if (x < maxX) return keys.tiles(coverage, z, x + 1, minY);
    }
  }
  return undefined;
}
