import type { App } from "../../../lib/app.ts";
import { VERSION } from "../../../lib/base/version.ts";
import type { Coverage } from "../../../lib/tiles/coverage.ts";
import { CONTENT_TYPES } from "../../../lib/tiles/format.ts";
import { requireScope, type Routes } from "../context.ts";

export function statusRoutes(routes: Routes, app: App): void {
  routes.get("/health", (context) => context.json({ status: "ok" }));

  routes.get("/api/status", async (context) => {
    requireScope(app, context, "read");
    const { highMark, lowMark } = app.config.cache;
    await app.cache.writes.flush();
    // The state of the upstreams is wanted most when KV fails too.
    const usageOf = (id?: string) =>
      app.cache.tiles.usage(id).catch(() => ({ bytes: null, tiles: null }));
    const coverages = await Promise.all(
      app.coverages.list().map(async (coverage) => {
        return [coverage.id, { ...healthOf(app, coverage), ...await usageOf(coverage.id) }];
      }),
    );
    return context.json({
      cache: { ...await usageOf(), lowMark, highMark, storing: app.cache.writes.healthy },
      coverages: Object.fromEntries(coverages),
    });
  });

  routes.get("/api/capabilities", (context) => {
    requireScope(app, context, "read");
    return context.json({
      version: VERSION,
      operations: routes.routes.map(({ method, path }) => {
        return `${method} ${
          path.replace(":file{[^/]+\\.json}", ":coverage.json").replace(/:(\w+)/g, "{$1}")
        }`;
      }).concat("GET /tiles/{coverage}/{z}/{x}/{y}").sort(),
      grids: ["WebMercatorQuad"],
      formats: Object.keys(CONTENT_TYPES).filter((format) => format !== "bin"),
      queryableProperties: [],
    });
  });
}

function healthOf(app: App, { upstream: { online, lastFailure } }: Coverage): object {
  if (!lastFailure) return { online };
  const { at, error: { reason, status, message } } = lastFailure;
  return {
    online,
    lastFailure: { reason, status, message: app.secrets.redact(message), time: new Date(at) },
  };
}
