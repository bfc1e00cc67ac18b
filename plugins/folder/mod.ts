import { hasScheme, type Plugin, statSource } from "../../lib/mod.ts";
import { findSample } from "./describe.ts";
import { isPathTemplate, openFolder } from "./source.ts";

/** Tiles from files: a z/x/y folder, or a path with placeholders for any other layout. */
export default {
  name: "folder",
  plugInto(host): void {
    host.add("tileSource", {
      patterns: ["/*{z}*"],
      async accepts({ source }) {
        if (hasScheme(source)) return "not a local path";
        if (isPathTemplate(source)) return true;
        if (!(await statSource(source)).isDirectory) return "not a folder";
        return await findSample(source) !== undefined ||
          "holds no tiles as z/x/y, such as 0/0/0.png";
      },
      open: openFolder,
    });
  },
} satisfies Plugin;
