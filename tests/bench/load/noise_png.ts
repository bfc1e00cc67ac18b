import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { crc32, deflateSync } from "node:zlib";

const SIDE = 256;
const SIGNATURE = Buffer.from("89504e470d0a1a0a", "hex");
const CHUNK_OVERHEAD = 12;
/** Room for the chunks' framing and for the blank rows, once deflated. */
const SLACK = 1024;

/** A grey 256 × 256 PNG of exactly `size` bytes which, like a real tile, compresses no further. */
export function noisePng(seed: number, size: number): Buffer {
  const noise = createHash("shake128", { outputLength: size - SLACK }).update(`${seed}`).digest();
  // Each row begins with its filter type, which stays 0.
  const rows = Buffer.alloc(SIDE * (1 + SIDE));
  for (let row = 0; row * SIDE < noise.length; row++) {
    rows.set(noise.subarray(row * SIDE, (row + 1) * SIDE), row * (1 + SIDE) + 1);
  }

  const header = Buffer.concat([uint32(SIDE), uint32(SIDE), Buffer.from([8, 0, 0, 0, 0])]);
  const image = Buffer.concat([SIGNATURE, chunk("IHDR", header), chunk("IDAT", deflateSync(rows))]);
  const padding = "Comment\0".padEnd(size - image.length - 2 * CHUNK_OVERHEAD);
  return Buffer.concat([image, chunk("tEXt", Buffer.from(padding)), chunk("IEND", Buffer.of())]);
}

function chunk(type: string, data: Uint8Array): Buffer {
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([uint32(data.length), body, uint32(crc32(body))]);
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
