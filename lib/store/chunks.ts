import type { Clock } from "../base/clock.ts";
import { type Bytes, concatBytes } from "../io/read_bytes.ts";
import { keys } from "./keys.ts";
import { KV_LIMITS, type Store, StoreError } from "./store.ts";

/** Points to bytes that are too many for one KV value. An id is never used twice. */
export interface Chunks {
  id: string;
  count: number;
}

/** Bytes of any length as a record holds them: themselves when they fit, or else a pointer. */
export type Body = Bytes | Chunks;

/** A body on its way into a record. */
export interface StagedBody {
  body: Body;
  /** Call this on the commit that writes the record: it makes the chunks the record's own. */
  attach(operation: Deno.AtomicOperation): void;
}

interface Loose {
  count: number;
  since: number;
}

/** What a record may hold inline, which leaves room for its other fields. */
const INLINE_BYTES = KV_LIMITS.valueBytes - 4096;
const CHUNKS_PER_COMMIT = Math.floor(KV_LIMITS.commitBytes / KV_LIMITS.valueBytes);
/** No writer takes this long, so chunks that are still loose by then were left by a crash. */
const ABANDONED_AFTER_MS = 10 * 60_000;

export function chunksOf(body: Body): Chunks | undefined {
  return body instanceof Uint8Array ? undefined : body;
}

/**
 * Writes the chunks of a long body. Until they are attached they are listed as loose, so a crash
 * leaves none that `collectLooseChunks` cannot find.
 */
export async function stageBody(store: Store, clock: Clock, bytes: Bytes): Promise<StagedBody> {
  if (bytes.length <= INLINE_BYTES) return { body: bytes, attach() {} };

  const chunks = { id: crypto.randomUUID(), count: Math.ceil(bytes.length / KV_LIMITS.valueBytes) };
  const key = keys.looseChunks(chunks.id);
  let versionstamp: string | null = null;
  for (let first = 0; first < chunks.count; first += CHUNKS_PER_COMMIT) {
    const written: string | undefined = await store.commit((operation) => {
      operation.check({ key, versionstamp })
        .set(key, { count: chunks.count, since: clock.now() } satisfies Loose);
      for (let i = first; i < Math.min(chunks.count, first + CHUNKS_PER_COMMIT); i++) {
        const start = i * KV_LIMITS.valueBytes;
        operation.set(keys.chunk(chunks.id, i), bytes.slice(start, start + KV_LIMITS.valueBytes));
      }
    });
    if (!written) throw new StoreError("The store was too slow: a half-written value is gone.");
    versionstamp = written;
  }
  return {
    body: chunks,
    attach: (operation) => operation.check({ key, versionstamp }).delete(key),
  };
}

/** Removes the chunks of a staged body that will not be attached after all. */
export async function discardBody(store: Store, staged: StagedBody): Promise<void> {
  const chunks = chunksOf(staged.body);
  if (!chunks) return;
  await store.commit((operation) => {
    staged.attach(operation);
    deleteChunks(operation, chunks);
  });
}

/** Add this to the commit that replaces or deletes the record which points to the chunks. */
export function deleteChunks(operation: Deno.AtomicOperation, chunks: Chunks | undefined): void {
  for (let i = 0; chunks && i < chunks.count; i++) operation.delete(keys.chunk(chunks.id, i));
}

/** Gives `undefined` if the chunks are gone, because their record has been replaced or deleted. */
export async function readChunks(store: Store, { id, count }: Chunks): Promise<Bytes | undefined> {
  const parts = await store.list<Bytes>({ prefix: keys.chunk(id) }, count);
  return parts.length === count ? concatBytes(parts.map(({ value }) => value)) : undefined;
}

export async function collectLooseChunks(store: Store, clock: Clock): Promise<void> {
  for await (const page of store.pages<Loose>(keys.looseChunks())) {
    for (const entry of page) {
      if (clock.now() - entry.value.since < ABANDONED_AFTER_MS) continue;
      await store.commit((operation) => {
        operation.check(entry).delete(entry.key);
        deleteChunks(operation, { id: entry.key.at(-1) as string, count: entry.value.count });
      });
    }
  }
}
