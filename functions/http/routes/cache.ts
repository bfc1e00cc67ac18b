import { z } from "zod";
import { requireRight } from "../../../lib/access/access.ts";
import { areaSchema } from "../../../lib/tiles/purge.ts";
import type { Api } from "../api.ts";

export function cacheRoutes(api: Api): void {
  const { coverages, cache } = api.app;

  api.add({
    method: "DELETE",
    path: "/api/cache/{coverage}",
    summary: "Drops a coverage's cached tiles, and answers when they are gone.",
    scope: "write",
    byCoverage: true,
    query: areaSchema,
    replies: { 200: z.object({ tiles: z.int(), bytes: z.int() }) },
  }, async ({ context, caller, id, query, request }) => {
    requireRight(caller, "write", id);
    await coverages.requireKnown(id);
    return context.json(await cache.purges.run({ coverage: id, ...query }, request));
  });
}
