import { maySee, STRANGER } from "../../lib/access/access.ts";
import type { App } from "../../lib/app.ts";
import { Refusal } from "../../lib/base/errors.ts";
import { isTileOfGrid, MAX_ZOOM } from "../../lib/geo/web_mercator.ts";
import type { Coverage } from "../../lib/tiles/coverage.ts";
import { noSuchCoverage } from "../../lib/tiles/coverages.ts";
import { formatNamed } from "../../lib/tiles/format.ts";
import type { Loan } from "../../lib/tiles/memory_tier.ts";
import { freshFor } from "../../lib/tiles/tile_cache.ts";
import { credentialOf } from "./credential.ts";
import { pathPrefix } from "./links.ts";
import { errorReply, type HeaderReader, type Reply } from "./reply.ts";
import { isUnmodified, needsInflating, resultReply, tileReply } from "./tile_reply.ts";

/** `GET /tiles/{coverage}/{z}/{x}/{y}`, for both doors. `target` is a request's path and query. */
export interface TileEndpoint {
  /** The reply to a hit in memory, at once. Its body is valid only until the next `await`. */
  hit(target: string, header: HeaderReader): Reply | undefined;
  /** The reply to a request for a tile, whose body is the caller's to free. It never rejects. */
  answer(target: string, header: HeaderReader, isWanted: () => boolean): Promise<Reply> | undefined;
}

/** What a request's target came to, which holds for the rest of that second. */
interface Resolved {
  coverage: Coverage;
  loan: Loan;
  query?: string;
  /** Its headers change only with `max-age` and `Date`, which count whole seconds. */
  reply?: Reply;
}

const MAX_RESOLVED = 8192;
const MAX_RESOLVED_LENGTH = 256;

export function createTileEndpoint(app: App): TileEndpoint {
  const { clock, coverages, cache, access } = app;
  const start = `^(?:${RegExp.escape(pathPrefix(app.config))})?/tiles/([^/?]+)/`;
  const wellFormed = new RegExp(`${start}(\\d+)/(\\d+)/(\\d+)(?:\\.([\\w.]+))?(?:\\?(.*))?$`);
  const anyForm = new RegExp(`${start}[^/?]+/[^/?]+/[^/?]+(?:\\?(.*))?$`);
  const resolved = new Map<string, Resolved>();
  let second = 0;

  function resolve(target: string): Resolved | undefined {
    const [, id, z, x, y, extension, query] = wellFormed.exec(target) ?? [];
    const coverage = id && (!extension || formatNamed(extension)) && coverages.get(id);
    const loan = coverage && cache.borrow(coverage, { z: +z!, x: +x!, y: +y! });
    if (!loan) return undefined;
    const found = { coverage, loan, query, reply: undefined };
    if (resolved.size < MAX_RESOLVED && target.length <= MAX_RESOLVED_LENGTH) {
      resolved.set(target, found);
    }
    return found;
  }

  function hit(target: string, header: HeaderReader): Reply | undefined {
    const now = clock.now();
    if (Math.floor(now / 1000) !== second) {
      second = Math.floor(now / 1000);
      resolved.clear();
    }
    const known = resolved.get(target);
    const found = known?.loan.tile ? known : resolve(target);
    if (!found) return undefined;

    const { coverage, loan, query } = found;
    const { access: level } = coverage.settings;
    if (
      level !== "public" &&
      !maySee(access.recall(credentialOf(header, query)) ?? STRANGER, level, coverage.id)
    ) {
      return undefined;
    }
    const tile = cache.redeem(coverage, loan, now);
    if (!tile || needsInflating(tile, header)) return undefined;
    coverage.counts.hit++;

    const body = isUnmodified(tile, false, header) ? undefined : tile.body;
    if (body && found.reply) return found.reply;
    const lifetime = freshFor(coverage, tile, now);
    const reply = tileReply(coverage, tile, { status: "hit", lifetime, plain: false, body });
    return body ? found.reply = reply : reply;
  }

  async function read(
    target: string,
    id: string,
    query: string | undefined,
    header: HeaderReader,
    isWanted: () => boolean,
  ): Promise<Reply> {
    const coverage = await coverages.find(id);
    // An unknown coverage takes the same steps as a private one.
    const caller = coverage?.settings.access === "public"
      ? STRANGER
      : await access.identify(credentialOf(header, query));
    if (!coverage || !maySee(caller, coverage.settings.access, id)) throw noSuchCoverage(id);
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
    const result = await cache.get(coverage, address, isWanted);
    return await resultReply(coverage, result, header, format, clock.now());
  }

  return {
    hit,
    answer(target, header, isWanted) {
      const match = anyForm.exec(target);
      if (!match) return undefined;
      return read(target, match[1]!, match[2], header, isWanted).catch((error) =>
        errorReply(app, error)
      );
    },
  };
}
