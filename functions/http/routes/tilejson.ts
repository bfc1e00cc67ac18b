import { maySee } from "../../../lib/access/access.ts";
import type { App } from "../../../lib/app.ts";
import { noSuchCoverage } from "../../../lib/tiles/coverages.ts";
import { toTileJson } from "../../../lib/tiles/tilejson.ts";
import { baseUrlOf, type Routes } from "../context.ts";
import { problem, toResponse } from "../reply.ts";

export function tileJsonRoutes(routes: Routes, app: App): void {
  routes.get("/tiles", (context) => {
    const base = baseUrlOf(app, context);
    const items = app.coverages.list()
      .filter(({ settings }) => maySee(context.var.caller, settings.access))
      .map(({ id }) => ({ id, tilejson: `${base}/tiles/${id}.json` }));
    return context.json({ items });
  });

  routes.get("/tiles/:file{[^/]+\\.json}", async (context) => {
    const id = context.req.param("file").slice(0, -".json".length);
    const coverage = app.coverages.get(id);
    if (!coverage || !maySee(context.var.caller, coverage.settings.access)) {
      throw noSuchCoverage(id);
    }

    const info = await app.cache.describe(coverage);
    if (!coverage.isDescribed) {
      const detail = "The coverage's source has never been read, and is failing now.";
      const seconds = Math.max(1, Math.ceil(coverage.settings.retryAfter / 1000));
      return toResponse(problem(503, detail, { "retry-after": `${seconds}` }));
    }
    const extension = info.format && info.format !== "bin" ? `.${info.format}` : "";
    const tiles = `${baseUrlOf(app, context)}/tiles/${id}/{z}/{x}/{y}${extension}`;
    // Links made from a request's headers must not be kept for others by a shared cache.
    const shared = coverage.settings.access === "public" && app.config.publicUrl;
    context.header("cache-control", shared ? "public, max-age=60" : "private, no-cache");
    return context.json(toTileJson(info, tiles));
  });
}
