import { z } from "zod";
import { scalar } from "../schema/units.ts";
import { type Bounds, MAX_ZOOM, rangesOf, type TileAddress } from "./web_mercator.ts";

/** A part of a tile pyramid. What is left out is not limited. */
export interface Region {
  minzoom?: number;
  maxzoom?: number;
  bounds?: Bounds;
}

export function regionHolds(region: Region, { z, x, y }: TileAddress): boolean {
  if (z < (region.minzoom ?? 0) || z > (region.maxzoom ?? MAX_ZOOM)) return false;
  return !region.bounds || rangesOf(region.bounds, z)
    .some(({ minX, maxX, minY, maxY }) => x >= minX && x <= maxX && y >= minY && y <= maxY);
}

/** Reads a box from four numbers, or from text such as `5.9,45.8,10.5,47.8`. */
export function parseBounds(value: unknown): Bounds | undefined {
  const items = typeof value === "string" ? value.split(",") : value;
  if (!Array.isArray(items) || items.length !== 4) return undefined;
  const bounds = items.map((item) => Number(String(item).trim() || NaN)) as Bounds;
  const [west, south, east, north] = bounds;
  const valid = Math.abs(west) <= 180 && Math.abs(east) <= 180 &&
    south >= -90 && south <= north && north <= 90;
  return valid ? bounds : undefined;
}

const BOUNDS_RULE = "must be west,south,east,north in degrees, with south not above north";

export const boundsSchema = z.union([z.array(z.number()), z.string()], { error: BOUNDS_RULE })
  .transform((input, context) => {
    const bounds = parseBounds(input);
    if (!bounds) context.addIssue({ code: "custom", message: BOUNDS_RULE, input });
    return bounds!;
  });

export const zoomRangeSchema = scalar(
  `must be a zoom from 0 to ${MAX_ZOOM}, or a rising range such as 0-8`,
  (text) => {
    const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
    const [minzoom, maxzoom] = [Number(from), Number(to)];
    return minzoom <= maxzoom && maxzoom <= MAX_ZOOM ? { minzoom, maxzoom } : undefined;
  },
);
