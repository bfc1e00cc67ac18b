import type { Buffer } from "node:buffer";
import { noisePng } from "./noise_png.ts";

export const TILE_BYTES = 16 * 1024;

export interface Address {
  z: number;
  x: number;
  y: number;
}

/** Consecutive tiles of one zoom, numbered column by column. */
export interface TileRange {
  zoom: number;
  first: number;
  count: number;
}

/** The whole of zoom 5, each tile a different image. */
export const WARM_TILES: TileRange = { zoom: 5, first: 0, count: 1024 };

/** More tiles than any line can ask for. They share a hundred of the warm tiles' images. */
export const COLD_TILES: TileRange = { zoom: 11, first: 0, count: 4 ** 11 };

const images: Buffer[] = [];

/** What the upstream serves at an address. */
export function imageAt({ z, x, y }: Address): Buffer {
  const side = 2 ** WARM_TILES.zoom;
  const index = z === WARM_TILES.zoom ? x * side + y : (x % 10) * side + (y % 10);
  return images[index] ??= noisePng(index, TILE_BYTES);
}

export function* addresses({ zoom, first, count }: TileRange, step = 1): Generator<Address> {
  const side = 2 ** zoom;
  for (let index = first; index < first + count; index += step) {
    yield { z: zoom, x: Math.floor(index / side), y: index % side };
  }
}

/** A few addresses spread over a range. */
export function sampleOf(range: TileRange): Generator<Address> {
  return addresses(range, Math.ceil(range.count / 25));
}
