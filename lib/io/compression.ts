import { promisify } from "node:util";
import zlib from "node:zlib";
import type { Bytes } from "./read_bytes.ts";

export type Compression = "gzip" | "zlib" | "brotli" | "zstd";

/** The most that any compressed value may grow to. */
const MAX_INFLATED_BYTES = 64 * 2 ** 20;

const INFLATERS = {
  gzip: zlib.gunzip,
  zlib: zlib.inflate,
  brotli: zlib.brotliDecompress,
  zstd: zlib.zstdDecompress,
};

/** The compression that the first bytes announce. Brotli has no signature. */
export function detectCompression([a = 0, b = 0, c, d]: Uint8Array): Compression | undefined {
  if (a === 0x1f && b === 0x8b) return "gzip";
  if ((a & 0x8f) === 0x08 && (a * 256 + b) % 31 === 0) return "zlib";
  if (a === 0x28 && b === 0xb5 && c === 0x2f && d === 0xfd) return "zstd";
  return undefined;
}

/** Throws when the data is damaged, or would grow past 64 MiB. */
export async function inflate(bytes: Uint8Array, compression: Compression): Promise<Bytes> {
  const inflater = promisify<Uint8Array, zlib.ZlibOptions, Uint8Array>(INFLATERS[compression]);
  return ownCopy(await inflater(bytes, { maxOutputLength: MAX_INFLATED_BYTES }));
}

export async function gzip(bytes: Uint8Array): Promise<Bytes> {
  return ownCopy(await promisify(zlib.gzip)(bytes));
}

// zlib's result is a view of a larger buffer, which would be kept alive with it.
function ownCopy(view: Uint8Array): Bytes {
  return new Uint8Array(view);
}
