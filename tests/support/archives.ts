import { Buffer } from "node:buffer";
import { DatabaseSync } from "node:sqlite";
import { brotliCompressSync, gzipSync, zstdCompressSync } from "node:zlib";
import { zxyToTileId } from "pmtiles";
import { sha256 } from "./tiles.ts";

/** In the order of their numbers in a PMTiles header, from 1. */
const COMPRESSORS = {
  none: (bytes) => bytes,
  gzip: gzipSync,
  brotli: brotliCompressSync,
  zstd: zstdCompressSync,
};

export const addressOf = (name) => name.split("/").map(Number);

function varint(value) {
  return value < 128 ? [value] : [value % 128 + 128, ...varint(Math.floor(value / 128))];
}

/** A directory of parts that lie one after another from `start`. */
function directory(parts, runLength, start = 0) {
  return Buffer.from([
    parts.length,
    ...parts.map(({ id }, i) => id - (parts[i - 1]?.id ?? 0)),
    ...parts.map(() => runLength),
    ...parts.map(({ bytes }) => bytes.length),
    ...parts.map((_, i) => i === 0 ? start + 1 : 0),
  ].flatMap(varint));
}

/**
 * A PMTiles archive of `{ "z/x/y": bytes }`, with a leaf directory for each tile if `leaves`.
 * Leaves and tiles start at byte `PMTILES_BODY`, past what a reader gets with its first request.
 */
export function pmtiles(tiles, options = {}) {
  const { vector = false, compression = "none", leaves = false, metadata = {} } = options;
  const compress = COMPRESSORS[compression];
  const entries = Object.entries(tiles)
    .map(([name, body]) => ({ id: zxyToTileId(...addressOf(name)), bytes: compress(body) }))
    .sort((a, b) => a.id - b.id);
  const joined = (parts) => Buffer.concat(parts.map(({ bytes }) => bytes));
  const leafParts = (leaves ? entries : []).map((entry, i) => ({
    id: entry.id,
    bytes: compress(directory([entry], 1, joined(entries.slice(0, i)).length)),
  }));
  const root = compress(leaves ? directory(leafParts, 0) : directory(entries, 1));
  const json = compress(Buffer.from(JSON.stringify(metadata)));
  const [leafBytes, tileBytes] = [joined(leafParts), joined(entries)];

  const head = Buffer.alloc(PMTILES_BODY);
  head.write("PMTiles\x03");
  head.set(root, 127);
  head.set(json, 127 + root.length);
  const sections = [
    [127, root.length],
    [127 + root.length, json.length],
    [PMTILES_BODY, leafBytes.length],
    [PMTILES_BODY + leafBytes.length, tileBytes.length],
  ];
  sections.flat().forEach((value, i) => head.writeBigUInt64LE(BigInt(value), 8 + 8 * i));
  const zooms = Object.keys(tiles).map((name) => addressOf(name)[0]);
  const code = Object.keys(COMPRESSORS).indexOf(compression) + 1;
  head.set([1, code, code, vector ? 1 : 2, Math.min(...zooms), Math.max(...zooms)], 96);
  [-180, -85, 180, 85].forEach((edge, i) => head.writeInt32LE(edge * 1e7, 102 + 4 * i));
  return new Uint8Array(Buffer.concat([head, leafBytes, tileBytes]));
}

export const PMTILES_BODY = 16_384;

/** A handler for `startUpstream` that answers range requests for a file, as nginx does. */
export function ranges(bytes, validators = { etag: `"${sha256(bytes)}"` }) {
  return ({ headers }) => {
    const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? "") ?? [];
    if (!first) return { headers: validators, body: bytes };
    if (+first >= bytes.length) {
      return { status: 416, headers: { "content-range": `bytes */${bytes.length}` } };
    }
    const body = bytes.subarray(+first, +last + 1);
    const range = `bytes ${first}-${+first + body.length - 1}/${bytes.length}`;
    return { status: 206, headers: { ...validators, "content-range": range }, body };
  };
}

/** Writes `{ "z/column/row": bytes }` as they are, and a metadata table if there is metadata. */
export function writeMbtiles(path, rows, metadata?, { view = false } = {}) {
  const database = new DatabaseSync(path);
  const table = view ? "stored" : "tiles";
  database.exec(`BEGIN; CREATE TABLE ${table}
    (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB)`);
  if (view) database.exec("CREATE VIEW tiles AS SELECT * FROM stored");
  const insert = database.prepare(`INSERT INTO ${table} VALUES (?, ?, ?, ?)`);
  for (const [name, body] of Object.entries(rows)) insert.run(...addressOf(name), body);
  if (metadata) database.exec("CREATE TABLE metadata (name TEXT, value TEXT)");
  for (const row of Object.entries(metadata ?? {})) {
    database.prepare("INSERT INTO metadata VALUES (?, ?)").run(...row);
  }
  database.exec("COMMIT");
  database.close();
  return path;
}
