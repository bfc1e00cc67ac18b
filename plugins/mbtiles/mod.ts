import { hasScheme, type Plugin, signatureOf } from "../../lib/mod.ts";

/** Tiles from an MBTiles file. */
export default {
  name: "mbtiles",
  plugInto(host): void {
    host.add("tileSource", {
      async accepts({ source }) {
        if (hasScheme(source)) return "not a local file; download an MBTiles file to serve it";
        return await signatureOf(source, 15) === "SQLite format 3" || "not an SQLite database";
      },
      open: async (request) => (await import("./source.ts")).openMbtiles(request),
    });
  },
} satisfies Plugin;
