import type { TileAddress } from "../geo/web_mercator.ts";

/** Raise this, with a migration, whenever a key or a value below changes its meaning. */
export const FORMAT_VERSION = 1;

/** Names one cached tile. `edition` tells the tiles of one source from those of another. */
export interface TileId extends TileAddress {
  coverage: string;
  edition: string;
}

/** Every key that Tileport writes. A function called with fewer parts gives a prefix. */
export const keys = {
  format: ["format"],

  /** The edition is last, so that a purge finds an area's tiles of every edition in one range. */
  tile: ({ coverage, z, x, y, edition }: TileId): Deno.KvKey => {
    return ["tile", coverage, z, x, y, edition];
  },
  tiles: (...parts: [coverage?: string, z?: number, x?: number, y?: number]): Deno.KvKey => {
    return ["tile", ...parts as Deno.KvKeyPart[]];
  },
  /** One for each tile, oldest first, written and deleted in the same commits as the tile. */
  tileAge: (storedAt: number, { coverage, z, x, y, edition }: TileId): Deno.KvKey => {
    return ["tileAge", storedAt, coverage, z, x, y, edition];
  },
  tileAges: ["tileAge"],
  /** Counters of one coverage or, under the empty name, of all. */
  usage: (coverage: string, unit: "bytes" | "tiles"): Deno.KvKey => ["usage", coverage, unit],
  purges: ["purges"],
  /** Present while a sweep has yet to reach the low mark. */
  sweeping: ["sweeping"],
  coverageInfo: (coverage: string): Deno.KvKey => ["coverageInfo", coverage],

  chunk: (id: string, ...index: [number?]): Deno.KvKey => ["chunk", id, ...index as number[]],
  /** Chunks that are being written, and that nothing points to yet. */
  looseChunks: (...id: [string?]): Deno.KvKey => ["looseChunks", ...id as string[]],

  lease: (name: string): Deno.KvKey => ["lease", name],
} as const;

/** The tile that a `tile` or a `tileAge` key names. */
export function tileIdOf(key: Deno.KvKey): TileId {
  const [coverage, z, x, y, edition] = key.slice(-5) as [string, number, number, number, string];
  return { coverage, z, x, y, edition };
}
