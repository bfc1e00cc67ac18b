import type { DatabaseSync } from "node:sqlite";
import {
  type Bounds,
  boundsOf,
  type CoverageInfo,
  detectFormat,
  flipRow,
  infoFromTileJson,
} from "../../lib/mod.ts";

/** SQLite holds up the process while it works, so no zoom with more tiles is measured. */
const MAX_MEASURED_TILES = 20_000;

/** The `metadata` table, with its `json` row spread out. The table may be missing. */
export function readMetadata(database: DatabaseSync): Record<string, unknown> {
  const exists = database.prepare("SELECT 1 FROM sqlite_master WHERE lower(name) = 'metadata'")
    .get();
  const rows = exists ? database.prepare("SELECT name, value FROM metadata").all() : [];
  const metadata = Object.fromEntries(rows.map((row) => {
    const [name, value] = Object.values(row);
    return [String(name).trim().toLowerCase(), value];
  }));
  try {
    return { ...JSON.parse(String(metadata.json)), ...metadata };
  } catch {
    return metadata;
  }
}

/** The tiles have the last word on format and zooms, since metadata is often missing or wrong. */
export function describeDatabase(
  database: DatabaseSync,
  metadata: Record<string, unknown>,
  isXyz: boolean,
): Promise<CoverageInfo> {
  const zoomAt = (order: string) =>
    database.prepare(`SELECT zoom_level AS z FROM tiles ORDER BY zoom_level ${order} LIMIT 1`).get()
      ?.z;
  const info = infoFromTileJson({ ...metadata, minzoom: zoomAt("ASC"), maxzoom: zoomAt("DESC") });
  info.bounds ??= measureBounds(database, info, isXyz);
  const sample = database.prepare(
    "SELECT tile_data AS body FROM tiles WHERE length(tile_data) > 30 LIMIT 1",
  )
    .get()?.body;
  return detectFormat(sample instanceof Uint8Array ? sample : new Uint8Array())
    .then((format) => ({ ...info, format: format ?? info.format }));
}

/** The extent of the deepest zoom that still spans every tile above it. */
function measureBounds(
  database: DatabaseSync,
  { minzoom = 0, maxzoom = -1 }: CoverageInfo,
  isXyz: boolean,
): Bounds | undefined {
  const measure = database.prepare(
    `SELECT count(*), min(x), max(x), min(y), max(y) FROM (
       SELECT tile_column AS x, tile_row AS y FROM tiles WHERE zoom_level = ? LIMIT ${MAX_MEASURED_TILES}
     )`,
  );
  let bounds: Bounds | undefined;
  let above: number[] | undefined;
  for (let z = minzoom; z <= maxzoom; z++) {
    const [count, ...edges] = Object.values(measure.get(BigInt(z))!).map(Number);
    if (count === 0 || count === MAX_MEASURED_TILES) break;
    const inwards = edges.map((edge, i) =>
      above ? ((edge >> 1) - above[i]!) * (i % 2 ? -1 : 1) : 0
    );
    // Tiles without a parent show that the zooms above say nothing of the extent.
    if (inwards.some((shift) => shift < 0)) return undefined;
    if (inwards.some((shift) => shift > 0)) break;
    const [minX, maxX, first, last] = above = edges as [number, number, number, number];
    const [minY, maxY] = isXyz ? [first, last] : [flipRow(z, last), flipRow(z, first)];
    bounds = boundsOf(z, { minX, maxX, minY, maxY });
  }
  return bounds;
}
