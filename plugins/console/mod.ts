import type { Plugin } from "../../lib/mod.ts";
import { createAssets } from "./assets.ts";

/** The map page at `/`, with everything that it loads. */
export default {
  name: "console",
  plugInto(host): void {
    const serveAsset = createAssets();
    host.add("route", {
      handle(request, { path, baseUrl }) {
        if (request.method !== "GET" && request.method !== "HEAD") return undefined;
        // The page's links are relative, so under a prefix its address must end in a slash.
        const { pathname, search } = new URL(request.url);
        if (path === "/" && !pathname.endsWith("/")) {
          return new Response(null, { status: 308, headers: { location: `${baseUrl}/${search}` } });
        }
        return serveAsset(path === "/" ? "index.html" : path.slice("/console/".length), request);
      },
    });
  },
} satisfies Plugin;
