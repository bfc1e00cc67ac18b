import { LRUCache } from "lru-cache";
import type { TileId } from "../store/keys.ts";
import type { CachedTile } from "./tile_store.ts";

/** What a tile costs beside its body: its record, its key and its ready headers. */
const OVERHEAD_BYTES = 1536;
const MAX_MISSING = 50_000;

export function nameOf({ coverage, edition, z, x, y }: TileId): string {
  return `${coverage}/${edition}/${z}/${x}/${y}`;
}

function idNamed(name: string): TileId {
  const [coverage, edition, z, x, y] = name.split("/");
  return { coverage: coverage!, edition: edition!, z: Number(z), x: Number(x), y: Number(y) };
}

/** The most recently used tiles, and the places where the upstream lately had none. */
export class MemoryTier {
  readonly #tiles?: LRUCache<string, CachedTile>;
  readonly #missing = new LRUCache<string, Missing>({
    maxSize: MAX_MISSING,
    sizeCalculation: () => 1,
  });

  constructor(maxSize: number) {
    if (maxSize === 0) return;
    this.#tiles = new LRUCache({
      maxSize,
      sizeCalculation: ({ body }) => body.length + OVERHEAD_BYTES,
    });
  }

  get bytes(): number {
    return this.#tiles?.calculatedSize ?? 0;
  }

  get(name: string): CachedTile | undefined {
    return this.#tiles?.get(name);
  }

  /** Says whether the tile is now held. */
  set(name: string, tile: CachedTile): boolean {
    return this.#tiles?.set(name, tile).has(name) ?? false;
  }

  delete(name: string): void {
    this.#tiles?.delete(name);
  }

  missing(name: string): Missing | undefined {
    return this.#missing.get(name);
  }

  setMissing(name: string, missing: Missing): void {
    this.#missing.set(name, missing);
  }

  drop(covered: (id: TileId) => boolean): void {
    for (const cache of [this.#tiles, this.#missing]) {
      for (const name of [...cache?.keys() ?? []]) if (covered(idNamed(name))) cache!.delete(name);
    }
  }
}

export interface Missing {
  until: number;
  revision?: string;
}
