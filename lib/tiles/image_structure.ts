import { Buffer } from "node:buffer";
import type { TileFormat } from "./format.ts";

/** Tells an image's format by its signature, and walks its structure to see that it is whole. */
export function inspectImage(body: Uint8Array): { format: TileFormat; whole: boolean } | undefined {
  const bytes = Buffer.from(body.buffer, body.byteOffset, body.length);
  const start = bytes.toString("latin1", 0, 32);
  if (start.startsWith("\x89PNG\r\n\x1a\n")) return { format: "png", whole: isWholePng(bytes) };
  if (start.startsWith("\xff\xd8\xff")) return { format: "jpg", whole: isWholeJpeg(bytes) };
  if (start.startsWith("RIFF") && start.startsWith("WEBP", 8)) {
    return {
      format: "webp",
      whole: bytes.length > 20 && bytes.readUInt32LE(4) + 8 <= bytes.length,
    };
  }
  if (start.startsWith("ftyp", 4) && /avi[fs]/.test(start)) {
    return { format: "avif", whole: isWholeAvif(bytes) };
  }
  return undefined;
}

const [IDAT, IEND] = [0x49444154, 0x49454e44];

function isWholePng(bytes: Buffer): boolean {
  let hasPixels = false;
  for (let at = 8; at + 12 <= bytes.length; at += 12 + bytes.readUInt32BE(at)) {
    const type = bytes.readUInt32BE(at + 4);
    if (type === IEND) return hasPixels;
    hasPixels ||= type === IDAT;
  }
  return false;
}

const START_OF_SCAN = 0xda;
const END_OF_IMAGE = Uint8Array.of(0xff, 0xd9);

// A thumbnail has an end marker of its own, so only one after the start of the scan counts.
function isWholeJpeg(bytes: Buffer): boolean {
  let at = 2;
  while (at + 4 <= bytes.length) {
    const marker = bytes[at + 1];
    if (bytes[at] !== 0xff || marker === 0xff) at++;
    else if (marker === START_OF_SCAN) return bytes.lastIndexOf(END_OF_IMAGE) > at;
    else at += 2 + bytes.readUInt16BE(at + 2);
  }
  return false;
}

function isWholeAvif(bytes: Buffer): boolean {
  let [at, hasPixels] = [0, false];
  while (at + 8 <= bytes.length) {
    let size = bytes.readUInt32BE(at) || bytes.length - at;
    if (size === 1 && at + 16 <= bytes.length) size = Number(bytes.readBigUInt64BE(at + 8));
    if (size < 8) return false;
    hasPixels ||= bytes.toString("latin1", at + 4, at + 8) === "mdat";
    at += size;
  }
  return hasPixels && at === bytes.length;
}
