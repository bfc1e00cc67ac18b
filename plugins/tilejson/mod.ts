import { hasScheme, isHttpUrl, type Plugin, signatureOf } from "../../lib/mod.ts";
import { openTileJson, readDocument } from "./source.ts";

/** Tiles from the server that a TileJSON document describes. */
export default {
  name: "tilejson",
  plugInto(host): void {
    host.add("tileSource", {
      async accepts(request, options) {
        const { source } = request;
        if (hasScheme(source) && !isHttpUrl(source)) return "not a file or an http or https URL";
        if (/^[^?#]*\.(tile)?json([?#]|$)/i.test(source)) return true;
        const start = isHttpUrl(source)
          ? (await readDocument(request, options)).text
          : await signatureOf(source, 64);
        return start.trimStart().startsWith("{") || "not a JSON document";
      },
      open: openTileJson,
    });
  },
} satisfies Plugin;
