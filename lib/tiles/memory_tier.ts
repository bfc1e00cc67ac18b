import type { Bytes } from "../io/read_bytes.ts";
import { type CachedTile, copyOf } from "./tile_store.ts";

/** A tile whose body is a view of the ring, and so must be used or copied before any `await`. */
export interface Loan {
  /** Gone once the tile has left the tier, after which its bytes may be another's. */
  readonly tile?: CachedTile;
}

interface Slot {
  name: string;
  tile?: CachedTile;
  /** How many bytes had passed through the ring before these. */
  start: number;
  used: boolean;
  next?: Slot;
}

/** What a tile costs beside its body: its record and its name. */
const OVERHEAD_BYTES = 1024;
/** Bounds the copying that one new tile can cause. */
const MAX_SECOND_CHANCES = 8;

/**
 * Recent tiles, with their bodies in one ring of bytes. Buffers of their own would pile up between
 * garbage collections, to several times the tier. The oldest tile makes room, unless it was used
 * since it came in, in which case it goes round again.
 */
export class MemoryTier {
  #ring?: Bytes;
  readonly #slots = new Map<string, Slot>();
  #oldest?: Slot;
  #newest?: Slot;
  #slotCount = 0;
  #end = 0;

  constructor(private readonly capacity: number) {}

  get bytes(): number {
    return this.#oldest ? this.#end - this.#oldest.start + this.#slotCount * OVERHEAD_BYTES : 0;
  }

  borrow(name: string): Loan | undefined {
    const slot = this.#slots.get(name);
    if (slot) slot.used = true;
    return slot;
  }

  /** A copy that may be kept. */
  get(name: string): CachedTile | undefined {
    const tile = this.borrow(name)?.tile;
    return tile && copyOf(tile);
  }

  /** Says whether the tile is now held. One that would push out half of the others is not. */
  set(name: string, tile: CachedTile): boolean {
    this.delete(name);
    if (tile.body.length + OVERHEAD_BYTES > this.capacity / 2) return false;
    const waiting: [string, CachedTile][] = [[name, tile]];
    for (const [name, tile] of waiting) {
      const start = this.#placeFor(tile.body.length);
      const end = start + tile.body.length;
      while (
        this.#oldest &&
        end - this.#oldest.start + (this.#slotCount + 1) * OVERHEAD_BYTES > this.capacity
      ) {
        const { name, tile, used } = this.#oldest;
        if (tile && used && waiting.length <= MAX_SECOND_CHANCES) {
          waiting.push([name, copyOf(tile)]);
        }
        if (tile) this.delete(name);
        this.#oldest = this.#oldest.next;
        this.#slotCount--;
      }
      this.#append(name, tile, start);
    }
    return this.#slots.has(name);
  }

  delete(name: string): void {
    const slot = this.#slots.get(name);
    if (slot) slot.tile = undefined;
    this.#slots.delete(name);
  }

  names(): Iterable<string> {
    return this.#slots.keys();
  }

  /** A body is never split, so one that does not fit before the ring's end starts the next lap. */
  #placeFor(length: number): number {
    const left = this.capacity - this.#end % this.capacity;
    return length <= left ? this.#end : this.#end + left;
  }

  #append(name: string, tile: CachedTile, start: number): void {
    this.#ring ??= new Uint8Array(this.capacity);
    const offset = start % this.capacity;
    const body = this.#ring.subarray(offset, offset + tile.body.length);
    body.set(tile.body);
    const slot: Slot = { name, tile: { ...tile, body }, start, used: false, next: undefined };
    if (this.#oldest) this.#newest!.next = slot;
    else this.#oldest = slot;
    this.#newest = slot;
    this.#slotCount++;
    this.#end = start + body.length;
    this.#slots.set(name, slot);
  }
}
