import { maySee } from "../../lib/access/access.ts";
import type { App } from "../../lib/app.ts";
import { Refusal } from "../../lib/base/errors.ts";
import { isTileOfGrid, MAX_ZOOM } from "../../lib/geo/web_mercator.ts";
import { noSuchCoverage } from "../../lib/tiles/coverages.ts";
import { formatNamed } from "../../lib/tiles/format.ts";
import { freshFor } from "../../lib/tiles/tile_cache.ts";
import type { CachedTile } from "../../lib/tiles/tile_store.ts";
import { credentialOf } from "./credential.ts";
import { pathPrefix } from "./links.ts";
import { errorReply, type HeaderReader, type Reply } from "./reply.ts";
import { isUnmodified, needsInflating, resultReply, tileReply } from "./tile_reply.ts";

/** `GET /tiles/{coverage}/{z}/{x}/{y}`, for both doors. `target` is a request's path and query. */
export interface TileEndpoint {
  /** The reply to a hit in memory, at once. */
  hit(target: string, header: HeaderReader): Reply | undefined;
  /** The reply to any request for a tile, and nothing for another route. It never rejects. */
  answer(target: string, header: HeaderReader): Promise<Reply> | undefined;
}

export function createTileEndpoint(app: App): TileEndpoint {
  const { clock, coverages, cache, access } = app;
  const start = `^(?:${RegExp.escape(pathPrefix(app.config))})?/tiles/([^/?]+)/`;
  const wellFormed = new RegExp(`${start}(\\d+)/(\\d+)/(\\d+)(?:\\.([\\w.]+))?(?:\\?(.*))?$`);
  const anyForm = new RegExp(`${start}[^/?]+/[^/?]+/[^/?]+(?:\\?(.*))?$`);
  /** A tile's headers change only with `max-age` and `Date`, so they are built once a second. */
  const ready = new WeakMap<CachedTile, { second: number; reply: Reply }>();

  function hit(target: string, header: HeaderReader): Reply | undefined {
    const match = wellFormed.exec(target);
    const coverage = match && coverages.get(match[1]!);
    if (!coverage || (match[5] && !formatNamed(match[5]))) return undefined;
    const { access: level } = coverage.settings;
    if (level !== "public" && !maySee(access.identify(credentialOf(header, match[6])), level)) {
      return undefined;
    }
    const now = clock.now();
    const tile = cache.peek(coverage, { z: +match[2]!, x: +match[3]!, y: +match[4]! }, now);
    if (!tile || needsInflating(tile, header)) return undefined;
    coverage.counts.hit++;

    const second = Math.floor(now / 1000);
    const unmodified = isUnmodified(tile, false, header);
    const known = unmodified ? undefined : ready.get(tile);
    if (known?.second === second) return known.reply;
    const lifetime = freshFor(coverage, tile, now);
    const body = unmodified ? undefined : tile.body;
    const reply = tileReply(coverage, tile, { status: "hit", lifetime, plain: false, body });
    if (body) ready.set(tile, { second, reply });
    return reply;
  }

  async function read(
    target: string,
    id: string,
    query: string | undefined,
    header: HeaderReader,
  ): Promise<Reply> {
    const coverage = coverages.get(id);
    if (
      !coverage || !maySee(access.identify(credentialOf(header, query)), coverage.settings.access)
    ) {
      throw noSuchCoverage(id);
    }
    const [, , z, x, y, extension] = wellFormed.exec(target) ?? [];
    const address = { z: Number(z), x: Number(x), y: Number(y) };
    if (!isTileOfGrid(address)) {
      throw new Refusal(
        400,
        `Not a tile of WebMercatorQuad: z must be a whole number from 0 to ${MAX_ZOOM}, and x and y from 0 to 2^z - 1.`,
      );
    }
    const format = formatNamed(extension);
    if (extension && !format) {
      throw new Refusal(
        400,
        "The extension must be png, jpg, webp, avif, pbf or mvt, or be left out.",
      );
    }
    const result = await cache.get(coverage, address);
    return await resultReply(coverage, result, header, format, clock.now());
  }

  return {
    hit,
    answer(target, header) {
      const match = anyForm.exec(target);
      if (!match) return undefined;
      return read(target, match[1]!, match[2], header).catch((error) => errorReply(app, error));
    },
  };
}
