import type { JobKind } from "../jobs/job.ts";
import { check } from "../schema/check.ts";
import type { Coverages } from "./coverages.ts";
import { areaSchema, type PurgePlace } from "./purge.ts";
import type { TileCache } from "./tile_cache.ts";

/** The job kind `purge`. Its total is known only when the whole coverage is purged. */
export function purgeJob(
  cache: TileCache,
  coverages: Coverages,
): JobKind<PurgePlace & { total?: number }> {
  return {
    async step({ coverage: id, ...area }, place) {
      const coverage = String(id);
      const isWhole = area.zoom === undefined && area.bbox === undefined;
      if (!place) await coverages.requireKnown(coverage);
      const total = place
        ? place.total
        : isWhole
        ? (await cache.tiles.usage(coverage)).tiles
        : undefined;
      const reached = await cache.purges.advance({ coverage, ...check(areaSchema, area) }, place);
      const { tiles, bytes, next } = reached;
      if (!next) return { progress: { done: tiles, total: tiles }, result: { tiles, bytes } };
      return {
        progress: { done: tiles, total: total && Math.max(total, tiles) },
        place: { ...reached, total },
      };
    },
  };
}
