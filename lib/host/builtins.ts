import type { ManifestEntry } from "./manifest.ts";

function builtin(name: string, provides: ManifestEntry["provides"]): ManifestEntry {
  const url = new URL(`../../plugins/${name}/mod.ts`, import.meta.url).href;
  return { module: `builtin:${name}`, name, url, provides };
}

/** The start of every manifest. Each is imported when a request first needs it. */
export const BUILTINS: readonly ManifestEntry[] = [
  builtin("template", { tileSource: ["*{z}*", "*{quadkey}*", "*{bbox-epsg-3857}*"] }),
  builtin("pmtiles", { tileSource: ["*.pmtiles"] }),
  builtin("mbtiles", { tileSource: ["*.mbtiles"] }),
  builtin("tilejson", { tileSource: ["*.json"] }),
  builtin("folder", { tileSource: ["/*{z}*"] }),
  builtin("demo", { tileSource: ["demo:*"] }),
  builtin("console", { route: ["/", "/console/*"] }),
];
