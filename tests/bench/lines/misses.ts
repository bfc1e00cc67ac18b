import type { Line } from "../line.ts";
import { checkTiles } from "../load/check_tiles.ts";
import { compareRates } from "../load/rounds.ts";
import { COLD_TILES, sampleOf } from "../load/tiles.ts";
import { type Load, runWrk } from "../load/wrk.ts";
import { ratio } from "../ratio.ts";
import { startMapProxy } from "../servers/mapproxy.ts";
import type { TileServer } from "../servers/server.ts";
import { startTileport } from "../servers/tileport.ts";
import { startUpstream } from "../servers/upstream.ts";

export const misses: Line = {
  name: "misses",
  title: "tiles never asked for before, fetched from a fast upstream and stored",
  async run(rig) {
    const upstream = await startUpstream(rig);
    let first = 0;

    async function loadNewTiles(server: TileServer, seconds: number): Promise<Load> {
      const requestsBefore = await upstream.requests();
      const storedBefore = await server.stored?.() ?? 0;
      const load = await runWrk(rig, server, { ...COLD_TILES, first }, seconds);

      // Writes that trail the replies are part of the work, so the clock runs until they are done.
      const repliesEnded = performance.now();
      await server.awaitStored?.(storedBefore + load.answered);
      const trailing = (performance.now() - repliesEnded) / 1000;

      const forwarded = await upstream.requests() - requestsBefore;
      if (forwarded < load.answered) {
        throw new Error(
          `${server.name} served ${load.answered} new tiles with ${forwarded} upstream requests.`,
        );
      }
      const served = { ...COLD_TILES, first, count: load.answered };
      await checkTiles(server, sampleOf(served), "hit or miss");
      first += load.sent;
      return { ...load, seconds: load.seconds + trailing };
    }

    const [tileport, mapProxy] = await compareRates([
      // MapProxy has no quota either, and a sweep would spoil the count of stored tiles.
      await startTileport(rig, upstream, "cache: { highMark: unlimited }"),
      await startMapProxy(rig, upstream),
    ], loadNewTiles);
    return {
      figures: [tileport, mapProxy],
      targets: [ratio(tileport, mapProxy, { better: "higher", must: 2, aim: 4 })],
    };
  },
};
