import { Hono } from "hono";
import { cors } from "hono/cors";
import type { App } from "../../lib/app.ts";
import { messageOf } from "../../lib/base/errors.ts";
import { baseUrlOf, type Context, type Environment, type Routes } from "./context.ts";
import { credentialOf } from "./credential.ts";
import { pathPrefix } from "./links.ts";
import { errorReply, problem, toResponse } from "./reply.ts";
import { cacheRoutes } from "./routes/cache.ts";
import { metricsRoutes } from "./routes/metrics.ts";
import { statusRoutes } from "./routes/status.ts";
import { tileJsonRoutes } from "./routes/tilejson.ts";

const GROUPS = [tileJsonRoutes, statusRoutes, cacheRoutes, metricsRoutes];

/** Every route but the tiles themselves, which the doors answer. */
export function createRouter(app: App): Routes {
  const routes = new Hono<Environment>();
  for (const add of GROUPS) add(routes, app);

  const router = new Hono<Environment>();
  router.use(cors({ exposeHeaders: ["*"], maxAge: 86_400 }));
  router.use(async (context, next) => {
    const { req } = context;
    const credential = credentialOf((name) => req.header(name), new URL(req.url).search);
    context.set("caller", app.access.identify(credential));
    await next();
    context.header("x-content-type-options", "nosniff");
    if (!context.res.headers.has("cache-control")) context.header("cache-control", "no-store");
  });

  const prefix = pathPrefix(app.config);
  if (prefix) router.route(prefix, routes);
  router.route("/", routes);
  router.notFound(async (context) => {
    const { path } = context.req;
    const inner = path === prefix || path.startsWith(`${prefix}/`)
      ? path.slice(prefix.length)
      : path;
    return await askPlugins(app, context, inner || "/") ?? noRoute(routes, context, inner);
  });
  router.onError((error) => toResponse(errorReply(app, error)));
  return router;
}

async function askPlugins(app: App, context: Context, path: string): Promise<Response | undefined> {
  for (const { service, plugin } of await app.plugins.point("route").matching(path)) {
    try {
      const response = await service.handle(context.req.raw, {
        path,
        baseUrl: baseUrlOf(app, context),
      });
      if (response) return response;
    } catch (error) {
      throw new Error(`Plugin ${plugin} failed on ${path}: ${messageOf(error)}`, { cause: error });
    }
  }
  return undefined;
}

function noRoute(routes: Routes, { req }: Context, path: string): Response {
  const isTile = /^\/tiles(\/[^/]+){4}$/.test(path);
  const allowed = ["GET", "POST", "PUT", "DELETE"]
    .filter((method) =>
      isTile ? method === "GET" : routes.router.match(method, path)[0].length > 0
    );
  if (allowed.length === 0) {
    const hint = path.startsWith("/tiles/") ? " A tile is at /tiles/{coverage}/{z}/{x}/{y}." : "";
    return toResponse(problem(404, `There is no such route.${hint}`));
  }
  const allow = allowed.join(", ").replace("GET", "GET, HEAD");
  return toResponse(problem(405, `This route takes ${allow}, not ${req.method}.`, { allow }));
}
