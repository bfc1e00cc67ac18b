import type { App } from "../../../lib/app.ts";
import { check } from "../../../lib/schema/check.ts";
import { areaSchema } from "../../../lib/tiles/purge.ts";
import { requireScope, type Routes } from "../context.ts";

export function cacheRoutes(routes: Routes, app: App): void {
  routes.delete("/api/cache/:coverage", async (context) => {
    requireScope(app, context, "write");
    const { token: _, ...query } = context.req.query();
    const region = check(areaSchema, query);
    const coverage = context.req.param("coverage");
    await app.coverages.requireKnown(coverage);
    return context.json(await app.cache.purges.run({ coverage, ...region }));
  });
}
