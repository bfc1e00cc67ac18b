import type { Rig } from "../rig/rig.ts";
import type { TileServer } from "../servers/server.ts";
import type { Upstream } from "../servers/upstream.ts";
import { checkTiles } from "./check_tiles.ts";
import { compareRates } from "./rounds.ts";
import { addresses, sampleOf, WARM_TILES } from "./tiles.ts";
import { runWrk } from "./wrk.ts";

/** Fills each server with the warm tiles, then measures how fast it serves them again. */
export async function compareHits<const Servers extends readonly TileServer[]>(
  rig: Rig,
  upstream: Upstream,
  servers: Servers,
) {
  for (const server of servers) {
    await checkTiles(server, addresses(WARM_TILES), "hit or miss");
    await server.awaitStored?.(WARM_TILES.count);
  }

  return await compareRates(servers, async (server, seconds) => {
    const before = await upstream.requests();
    const load = await runWrk(rig, server, WARM_TILES, seconds);
    await checkTiles(server, sampleOf(WARM_TILES), "hit");
    const forwarded = await upstream.requests() - before;
    if (forwarded > 0) {
      throw new Error(`${server.name} asked the upstream for ${forwarded} warm tiles.`);
    }
    return load;
  });
}
