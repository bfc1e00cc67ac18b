import type { Plugin } from "../../lib/mod.ts";

/** The source `demo:world`: the countries of Natural Earth, cut into vector tiles on demand. */
export default {
  name: "demo",
  plugInto(host): void {
    host.add("tileSource", {
      accepts: ({ source }) => source === "demo:world" || "not demo:world",
      open: async () => (await import("./source.ts")).openWorld(),
    });
  },
} satisfies Plugin;
