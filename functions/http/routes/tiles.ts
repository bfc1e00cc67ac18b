import { z } from "zod";
import { maySee } from "../../../lib/access/access.ts";
import { noSuchCoverage } from "../../../lib/tiles/coverages.ts";
import { toTileJson } from "../../../lib/tiles/tilejson.ts";
import type { Api } from "../api.ts";
import { problem, toResponse } from "../reply.ts";

export function tileRoutes(api: Api): void {
  const { coverages, cache, config } = api.app;

  api.describe({
    method: "GET",
    path: "/tiles/{coverage}/{z}/{x}/{y}",
    summary: "A tile, in XYZ numbering. An extension such as .png may follow y.",
    headers: {
      "If-None-Match": "The ETag of a copy.",
      "If-Modified-Since": "The Last-Modified of a copy.",
    },
    replies: { 200: "*/*", 204: null, 304: null },
  });

  api.add({
    method: "GET",
    path: "/tiles",
    summary: "The coverages that the caller may see.",
    replies: {
      200: z.object({ items: z.array(z.object({ id: z.string(), tilejson: z.string() })) }),
    },
  }, async ({ context, caller }) => {
    const base = api.baseUrl(context);
    const items = (await coverages.findAll())
      .filter(({ id, settings }) => maySee(caller, settings.access, id))
      .map(({ id }) => ({ id, tilejson: `${base}/tiles/${id}.json` }));
    return context.json({ items });
  });

  api.add({
    method: "GET",
    path: "/tiles/{coverage}.json",
    summary: "A coverage's TileJSON 3.0.",
    replies: { 200: z.looseObject({ tilejson: z.string(), tiles: z.array(z.string()) }) },
  }, async ({ context, caller, id }) => {
    const coverage = await coverages.find(id);
    if (!coverage || !maySee(caller, coverage.settings.access, id)) throw noSuchCoverage(id);

    const info = await cache.describe(coverage);
    if (!coverage.isDescribed) {
      const detail = "The coverage's source has never been read, and is failing now.";
      const seconds = Math.max(1, Math.ceil(coverage.settings.retryAfter / 1000));
      return toResponse(problem(503, detail, { "retry-after": `${seconds}` }));
    }
    const isPublic = coverage.settings.access === "public";
    const extension = info.format && info.format !== "bin" ? `.${info.format}` : "";
    // A map that is given only this document needs the token for the tiles too.
    const token = !isPublic && caller.readsOnly && !context.req.header("authorization") &&
      context.req.query("token");
    const query = token ? `?token=${encodeURIComponent(token)}` : "";
    // Links made from a request's headers must not be kept for others by a shared cache.
    context.header(
      "cache-control",
      isPublic && config.publicUrl ? "public, max-age=60" : "private, no-cache",
    );
    return context.json(
      toTileJson(info, `${api.baseUrl(context)}/tiles/${id}/{z}/{x}/{y}${extension}${query}`),
    );
  });
}
